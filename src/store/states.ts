// Questions about an entry whose answer depends on its state.

import type { Definition, Entry, Instance, ReadyInstance, StoredRecipe } from './format.js';
import { clockOf } from './lineage.js';

export type LiveEntry = Definition | Instance;

export function isInstance(entry: Entry): entry is Instance {
  return entry.state === 'pending' || entry.state === 'ready';
}

/** Whether an instance's disposal has begun. */
export function isClosing(entry: Entry): boolean {
  return isInstance(entry) && entry.closing === true;
}

/** Whether a factory has passed its deadline, although no timer has fired yet. */
export function isOverdue(entry: Entry): boolean {
  return entry.state === 'pending' && entry.deadline !== undefined && entry.deadline.time <= clockOf(entry.owner);
}

/** Whether the entry is a definition or an instance that a caller may be given. */
export function isLive(entry: Entry): entry is LiveEntry {
  return entry.state === 'defined' || (isInstance(entry) && !entry.closing && !isOverdue(entry));
}

/** Whether the entry is a ready instance that a caller may be given. */
export function isServing(entry: Entry | undefined): entry is ReadyInstance {
  return entry?.state === 'ready' && !entry.closing;
}

/** Returns the instance that a ready entry or an override holds. */
export function instanceIn(entry: Entry | undefined): unknown {
  return entry?.state === 'ready' || entry?.state === 'override' ? entry.instance : undefined;
}

/** Whether an instance's factory is on the stack. */
export function isRunning(entry: Entry): boolean {
  return isInstance(entry) && entry.running === true;
}

/** Whether the entry is an instance outside the application's lifecycle. */
export function isLasting(entry: Entry): boolean {
  return isInstance(entry) && entry.options.lasting === true;
}

/** Whether a key is known to give a promise, even before its factory has run. */
export function isAsync(entry: Pick<StoredRecipe, 'create'> & Pick<Instance, 'async'>): boolean {
  return (
    entry.async ||
    (entry.create as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag] === 'AsyncFunction'
  );
}
