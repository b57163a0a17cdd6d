import { check, checkOptions, KEY } from '../errors/arguments.js';
import { failure, quote } from '../errors/singleton-error.js';
import { entriesAt } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import { realise } from './create.js';
import { createDependencies } from './dependencies.js';
import { PER_RULES, type PerOption } from './lookup-options.js';
import { nearKeys } from './near-keys.js';
import type { SingletonOf } from './options.js';
import { nextMember } from './pool.js';
import { find, liveEntries, need } from './select.js';
import { shortcutFor } from './shortcut.js';
import { visibleEntries } from './visible.js';

function checkLookup(key: string, options: PerOption | undefined): PerOption {
  check(key, 'key', KEY);
  return checkOptions(options, PER_RULES, key);
}

function notFound(store: Store, key: string): Error {
  const keys = visibleEntries(store).flatMap((entry) => (entry.closing ? [] : entry.key));
  const near = nearKeys(key, keys)
    .map((name) => quote(name))
    .join(' or ');
  const advice = keys.includes(key)
    ? 'It exists for a `per` object; pass that object as { per }.'
    : `${near && `Did you mean ${near}? `}Define it first, or load the module that does.`;
  return failure('NOT_FOUND', `not defined. ${advice}`, key);
}

export function getIn(store: Store, key: string, options?: PerOption): unknown {
  const value = store.shortcuts.get(key)?.value;
  if (value !== undefined && options === undefined) return value;
  const lookup = checkLookup(key, options);
  const found = find(store, key, lookup);
  if (!found) throw notFound(store, key);
  // A dependency's factory may have made the key itself.
  const entry = realise(createDependencies(found) ? need(store, key, lookup) : found);
  if (entry.options.pool) return nextMember(entry);
  const shortcut = shortcutFor(store, key, entry);
  if (shortcut) store.shortcuts.set(key, shortcut);
  return entry.value;
}

export function hasIn(store: Store, key: string, options?: PerOption): boolean {
  const { per } = checkLookup(key, options);
  const entries = entriesAt(store, key);
  if (entries.some((entry) => entry.state === 'override')) return true;
  const [first] = entries;
  if (first?.options.target) return hasIn(first.owner, first.options.target, options);
  return liveEntries(store, key, per).length > 0 || (!!store.fallback && hasIn(store.fallback, key, options));
}

/** Returns the instance of a key that is defined or made, and creates it if need be. */
export function get<Key extends string>(key: Key, options?: PerOption): SingletonOf<Key>;
export function get<T>(key: string, options?: PerOption): T;
export function get(key: string, options?: PerOption): unknown {
  return getIn(realmStore(), key, options);
}

/** Whether `key` is defined or made. It creates nothing. */
export function has(key: string, options?: PerOption): boolean {
  return hasIn(realmStore(), key, options);
}
