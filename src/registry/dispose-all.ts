import { checkOptions, DURATION } from '../errors/arguments.js';
import { failure, quote } from '../errors/singleton-error.js';
import { remove } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { isInstance, ownedBy } from '../store/listing.js';
import { realmStore } from '../store/realm-store.js';
import { close } from './close.js';
import { spareShared } from './spare-shared.js';
import { checkTimers, within } from './timeout.js';

export interface DisposeAllOptions {
  /** How long to wait, in all, for factories and disposers. */
  timeoutMs?: number | undefined;
}

export async function disposeAllIn(store: Store, options?: DisposeAllOptions): Promise<void> {
  const { timeoutMs } = checkOptions(options, { timeoutMs: DURATION });
  if (timeoutMs) checkTimers(store);
  const instances = (): Entry[] => ownedBy(store).filter(isInstance);
  const pending = (): unknown[] => instances().flatMap(({ state, value }) => (state === 'pending' ? [value] : []));
  const failures = new Map<Entry, unknown>();
  const disposed = new Set<unknown>();
  const closeOne = (entry: Entry): Promise<unknown> =>
    close(spareShared(entry, disposed)).catch((error) => failures.set(entry, error));

  const drain = async (): Promise<void> => {
    // The caller may be a factory, whose promise does not exist yet.
    if (instances().some((entry) => entry.running)) await undefined;
    for (let waits = pending(); waits.length; waits = pending()) await Promise.allSettled(waits);
    for (const entry of instances().reverse()) await closeOne(entry);
  };
  try {
    await within(drain(), timeoutMs, store);
  } catch (timeout) {
    // What hangs must hold up neither the other disposers nor the next instance.
    for (const entry of instances().reverse()) {
      closeOne(entry);
      remove(entry);
    }
    throw Object.assign(timeout as Error, { errors: [...failures.values()] });
  }
  if (!failures.size) return;
  const keys = quote([...failures.keys()].map(({ key }) => key));
  const { name, code, message } = failure('DISPOSE', `Disposing ${keys} failed; see \`errors\`. The rest is disposed.`);
  throw Object.assign(new AggregateError(failures.values(), message), { name, code });
}

/** Disposes what this realm and those below it made, newest first. */
export function disposeAll(options?: DisposeAllOptions): Promise<void> {
  return disposeAllIn(realmStore(), options);
}
