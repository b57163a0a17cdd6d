import { isSingletonError } from '../errors/error-class.js';
import { failure } from '../errors/singleton-error.js';
import type { Entry, Store } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { dependenciesOf, plan, realisePlanned } from './dependencies.js';
import { need } from './select.js';
import { visibleEntries } from './visible.js';

function startError(key: string, cause: unknown): Error {
  if (isSingletonError(cause) && cause.key === key) return cause;
  const reason = (cause as Error | undefined)?.message ?? String(cause);
  return Object.assign(failure('START', `failed to start (${reason}). disposeAll() stops what did start.`, key), {
    cause,
  });
}

export async function startIn(store: Store): Promise<void> {
  const order = new Set<Entry>();
  for (const { key, owner, state, options } of visibleEntries(store)) {
    if (state !== 'defined' || !options.eager || homeOf(owner, key) !== homeOf(store, key)) continue;
    const current = need(owner, key, options);
    if (current.state === 'defined') plan(current, order);
    else order.add(current);
  }

  let failed: Error | undefined;
  const steps = new Map<Entry, Promise<void>>();
  const step = async (entry: Entry, dependencies: Entry[]): Promise<void> => {
    try {
      await Promise.all(dependencies.map((other) => steps.get(other) ?? (other.async && other.value)));
      const made = failed ? undefined : realisePlanned(entry);
      // Only a promise is awaited: any other thenable is a value.
      if (made?.async) await made.value;
    } catch (error) {
      failed ??= startError(entry.key, error);
    }
  };
  for (const entry of order) steps.set(entry, step(entry, entry.state === 'defined' ? dependenciesOf(entry) : []));
  await Promise.all(steps.values());
  if (failed) throw failed;
}

/** Creates every eager definition: dependencies first, and independent ones together. */
export function start(): Promise<void> {
  return startIn(realmStore());
}
