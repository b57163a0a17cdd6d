// The fast paths. A shortcut holds a made key's value, and any copy that changes the key empties it for good.
// So a request that was answered through a shortcut has the same answer until then, and needs no second check.

import type { Instance, Override, Shortcut, Store, StoredOptions } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { isServing } from '../store/states.js';
import { ensure } from '../support/values.js';
import { type AcceptedOptions, findAccepted } from './accepted-options.js';
import { select } from './select.js';

/** The shortcut to `entry`, if it is what a request without options finds under the key, with no detour. */
export function shortcutFor(store: Store, key: string, entry: Instance | Override): Shortcut | undefined {
  if (entry.key !== key || entry.state !== 'ready' || entry.options.per) return undefined;
  const home = homeOf(store, key);
  if (homeOf(entry.owner, key) !== home) {
    // The registry may come to have the key itself, which would not empty its parent's shortcut. So it keeps none.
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

/** The value that the same options got before, if the shortcut still holds. */
export function acceptedValue(known: AcceptedOptions, shortcut: Shortcut | undefined, options: unknown): unknown {
  return shortcut?.value === undefined ? undefined : findAccepted(known, shortcut, options)?.value;
}

/** The same for options with `per`. A key has one shortcut but many such instances, so this reads the tables instead. */
export function acceptedValuePer(known: AcceptedOptions, store: Store, key: string, options: unknown): unknown {
  const per = (options as StoredOptions | undefined)?.per;
  if (!per) return undefined;
  const home = homeOf(store, key);
  const entries = home.tables.get(per)?.get(key);
  if (!entries) return undefined;
  const plain = home.tables.get(home)?.get(key);
  if (plain) for (const entry of plain) if (entry.state === 'override' || entry.options.target) return undefined;
  for (const entry of entries) {
    const accepted = isServing(entry) && findAccepted(known, entry, options);
    if (accepted) return accepted.value;
  }
  return undefined;
}
