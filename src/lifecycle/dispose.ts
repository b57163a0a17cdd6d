import { isInsideDisposerOf } from '../registry/disposal.js';
import type { PerOption } from '../registry/options.js';
import type { Rota } from '../registry/request.js';
import { followAliases } from '../registry/select.js';
import { entriesAt, isInstance } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { findLock } from '../store/locks.js';
import { originalOf } from '../store/originals.js';
import { realmStore } from '../store/realm-store.js';
import { check, checkOptions, KEY, OBJECT, type Rule } from '../support/arguments.js';
import { withDisposers } from './disposer-context.js';

export interface DisposeOptions extends PerOption {
  /** Dispose only if this is still the current instance. Of a pool, dispose only this member. */
  instance?: unknown;
}

const ANYTHING: Rule = [() => true, 'anything'];

/** The instances that a pool has made so far. */
export function membersOf({ owner, key }: Pick<Entry, 'owner' | 'key'>, rota: Rota): Entry[] {
  return rota.seats.flatMap((seat) => entriesAt(owner, key, seat).filter(isInstance));
}

/** A caller may hold the instance, its promise, a bridge to either, or a locked view. */
function holds(entry: Entry, given: unknown): boolean {
  const [held, wanted] = [entry.instance, given].map((value) => {
    const original = originalOf(realmStore(), value);
    return findLock(realmStore(), original)?.instance ?? original;
  });
  if (entry.closing) return false;
  return Object.is(entry.value, wanted) || (entry.state === 'ready' && held === wanted);
}

export async function disposeIn(store: Store, name: string, options?: DisposeOptions): Promise<void> {
  check(name, 'key', KEY);
  const checked = checkOptions(options, { per: OBJECT, instance: ANYTHING }, name);
  const { owner, key } = followAliases(store, name);
  let entries = entriesAt(owner, key, checked.per).filter((entry) => isInstance(entry) && !isInsideDisposerOf(entry));
  if ('instance' in checked) {
    entries = entries
      .flatMap((entry) => (entry.options.pool ? membersOf(entry, entry.instance as Rota) : entry))
      .filter((entry) => holds(entry, checked.instance));
  }
  await withDisposers(owner, (disposeOne) => Promise.all(entries.map(disposeOne)));
}

/** Disposes a key's instance, if it has one. Its definition stays. */
export function dispose(key: string, options?: DisposeOptions): Promise<void> {
  return disposeIn(realmStore(), key, options);
}
