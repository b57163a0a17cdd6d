// The fast paths. A shortcut holds a made key's value, and any copy that changes the key empties it for good.
// So a request that was answered through a shortcut has the same answer until then, and needs no second check.

import { entriesAt } from '../store/entries.js';
import type { Instance, Override, Shortcut, Store, StoredOptions } from '../store/format.js';
import { homeOf, rootOf } from '../store/lineage.js';
import { isServing } from '../store/states.js';
import { ensure } from '../support/values.js';
import { type AcceptedOptions, findAccepted } from './accepted-options.js';
import { select } from './select.js';

/** The shortcut to `entry`, if it is what a request without options finds under the key, with no detour. */
export function shortcutFor(store: Store, key: string, entry: Instance | Override): Shortcut | undefined {
  if (entry.key !== key || entry.state !== 'ready' || entry.options.per) return undefined;
  const home = homeOf(store, key);
  if (homeOf(entry.owner, key) !== home) {
    // A private registry caches nothing for its parent's keys. If it later defined the key itself, the parent's
    // shortcut would not be emptied.
    if (store.fallback) shortcutFor(store.fallback, key, entry);
    return undefined;
  }
  if (select(store, key) !== entry) return undefined;
  const shortcut = ensure(home.shortcuts, key, () => new home.global.Object());
  shortcut.value = entry.value;
  store.shortcuts.set(key, shortcut);
  return shortcut;
}

/** The value for a request without options, from the store's shortcut or, in a private registry, from its parent's. */
export function shortcutValue(store: Store, key: string): unknown {
  const value = store.shortcuts.get(key)?.value;
  if (value !== undefined || !store.fallback || store.tables.get(store)?.has(key)) return value;
  return shortcutValue(store.fallback, key);
}

/** The value that the same options got before, if their shortcut still holds. */
export function acceptedValue(known: AcceptedOptions, store: Store, key: string, options: StoredOptions): unknown {
  const per = options?.per;
  const shortcut = per ? homeOf(store, key).shortcuts.get(key)?.per?.get(per) : store.shortcuts.get(key);
  return shortcut?.value === undefined ? undefined : findAccepted(known, shortcut, options)?.value;
}

/** The shortcut to `entry` for a `per` object, if the entry stands under that very key and object. */
export function perShortcutFor(
  store: Store,
  key: string,
  per: object,
  entry: Instance | Override,
): Shortcut | undefined {
  const home = homeOf(store, key);
  // While an isolation is open, all keys have one shortcut, which must stay empty.
  if (!isServing(entry) || rootOf(store).scopes || !entriesAt(store, key, per).includes(entry)) return undefined;
  const shortcut = ensure(home.shortcuts, key, () => new home.global.Object());
  shortcut.per ??= new home.global.WeakMap();
  return ensure(shortcut.per, per, () => Object.assign(new home.global.Object(), { value: entry.value }));
}
