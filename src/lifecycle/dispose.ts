import { isInsideDisposerOf } from '../registry/disposal.js';
import { withDisposers } from '../registry/disposer-context.js';
import { findLock } from '../registry/lock.js';
import type { PerOption } from '../registry/options.js';
import { isPool, membersOf } from '../registry/pool.js';
import { followAliases } from '../registry/select.js';
import { entriesAt } from '../store/entries.js';
import type { Instance, Store } from '../store/format.js';
import { originalOf } from '../store/originals.js';
import { realmStore } from '../store/realm-store.js';
import { instanceIn, isInstance } from '../store/states.js';
import { ANYTHING, check, checkOptions, KEY, OBJECT } from '../support/arguments.js';

export interface DisposeOptions extends PerOption {
  /** Dispose only if this is still the current instance. Of a pool, dispose only this member. */
  instance?: unknown;
}

/** A caller may hold the instance, its promise, a bridge to either, or a locked view. */
function holds(entry: Instance, given: unknown): boolean {
  const [held, wanted] = [instanceIn(entry), given].map((value) => {
    const original = originalOf(realmStore(), value);
    return findLock(original)?.instance ?? original;
  });
  if (entry.closing) return false;
  return Object.is(entry.value, wanted) || (entry.state === 'ready' && held === wanted);
}

export async function disposeIn(store: Store, name: string, options?: DisposeOptions): Promise<void> {
  check(name, 'key', KEY);
  const checked = checkOptions(options, { per: OBJECT, instance: ANYTHING }, name);
  const { owner, key } = followAliases(store, name);
  let entries = entriesAt(owner, key, checked.per)
    .filter(isInstance)
    .filter((entry) => !isInsideDisposerOf(entry));
  if ('instance' in checked) {
    entries = entries
      .flatMap((entry) => (isPool(entry) ? membersOf(entry) : entry))
      .filter((entry) => holds(entry, checked.instance));
  }
  await withDisposers(owner, (disposeOne) => Promise.all(entries.map((entry) => disposeOne(entry))));
}

/**
 * Disposes the instance of `key`, if there is one. The key's definition stays, so the next request creates a new
 * instance.
 *
 * @example
 * ```ts
 * import { dispose, singleton } from 'absolute-singleton';
 *
 * singleton('app/timer', () => setInterval(console.log, 1000), { dispose: (timer) => clearInterval(timer) });
 * await dispose('app/timer');
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` as a rejection, if the key or an option is not valid.
 */
export function dispose(key: string, options?: DisposeOptions): Promise<void> {
  return disposeIn(realmStore(), key, options);
}
