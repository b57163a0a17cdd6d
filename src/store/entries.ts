// Each entry is stored twice: under its key in its home store, and in the root store's `order`, which lists entries in
// the order in which they were completed.

import { ensure, isObject } from '../support/values.js';
import { warnOnce } from '../support/warnings.js';
import type { Entry, Store, Table } from './format.js';
import { homeOf, isWithin, rootOf } from './lineage.js';
import { instanceIn } from './states.js';

let sweeper: FinalizationRegistry<Pick<Entry, 'owner' | 'ref'>> | undefined;

function tableOf(home: Store, per: object = home): Table {
  return ensure(home.tables, per, () => new home.global.Map());
}

/** The entries of a key as `store` sees them, oldest first. */
export function entriesAt(store: Store, key: string, per?: object): Entry[] {
  return [...(tableOf(homeOf(store, key), per).get(key) ?? [])];
}

/** The entry of a key, if it has exactly one. Unlike `entriesAt`, this builds no list. */
export function onlyEntryAt(store: Store, key: string, per?: object): Entry | undefined {
  const home = homeOf(store, key);
  const entries = home.tables.get(per ?? home)?.get(key);
  if (entries?.size === 1) for (const entry of entries) return entry;
  return undefined;
}

/** Returns all the keys of the store that would hold `key`. */
export function keysAt(store: Store, key: string): string[] {
  return [...tableOf(homeOf(store, key)).keys()];
}

/** The entries of every store that is linked with this one, in order of completion. */
export function allEntries(store: Store): Entry[] {
  return [...rootOf(store).order].flatMap((held) => ('deref' in held ? (held.deref() ?? []) : held));
}

/** Returns the entries that `store` and the stores below it own, in order of completion. */
export function ownedBy(store: Store): Entry[] {
  return allEntries(store).filter((entry) => isWithin(entry.owner, store));
}

/** Every entry that a request from `store` can reach. */
export function visibleEntries(store: Store): Entry[] {
  const own = allEntries(store).filter(({ owner, key }) => homeOf(owner, key) === homeOf(store, key));
  const inherited = store.fallback ? visibleEntries(store.fallback) : [];
  return [...own, ...inherited.filter(({ key }) => entriesAt(store, key).length === 0)];
}

/** Makes every caller that has cached the key's value ask again. */
export function revokeShortcut({ owner, key }: Pick<Entry, 'owner' | 'key'>): void {
  const { shortcuts } = homeOf(owner, key);
  const shortcut = shortcuts.get(key);
  if (shortcut) shortcut.value = undefined;
  shortcuts.delete(key);
}

/**
 * Revokes the shortcut to one entry. For an entry with `per`, the shortcuts of other objects stay valid, because such
 * entries change often.
 */
export function revokeShortcutTo(entry: Entry): void {
  const { owner, key, options } = entry;
  if (options.per) homeOf(owner, key).shortcuts.get(key)?.per?.delete(options.per);
  else revokeShortcut(entry);
}

/** Puts an entry last in the order of completion. */
export function addToOrder(entry: Entry): void {
  const { order, holders } = rootOf(entry.owner);
  order.add(entry.ref ?? entry);
  const instance = instanceIn(entry);
  if (isObject(instance) && holders.get(instance)?.state !== 'ready') holders.set(instance, entry);
}

/** Removes an entry from the order of completion. Returns whether the entry was listed there. */
export function removeFromOrder(entry: Pick<Entry, 'owner' | 'ref'>): boolean {
  return rootOf(entry.owner).order.delete(entry.ref ?? (entry as Entry));
}

/** Holds the entry weakly, so that only its `per` object keeps it alive. The entry must not be in `order` yet. */
export function holdWeakly(entry: Entry): void {
  if (typeof WeakRef !== 'function') {
    warnOnce(
      'This runtime has no WeakRef, so an instance made with `per` keeps its object alive. End it with dispose(key, { per }).',
    );
    return;
  }
  entry.ref = new WeakRef(entry);
  // Hermes has only `WeakRef`. The entry is still collected there, and only its empty reference stays listed.
  if (typeof FinalizationRegistry !== 'function') return;
  sweeper ??= new FinalizationRegistry(removeFromOrder);
  sweeper.register(entry, { owner: entry.owner, ref: entry.ref });
}

export function attach(entry: Entry): void {
  const home = homeOf(entry.owner, entry.key);
  const table = tableOf(home, entry.options.per);
  const entries = ensure(table, entry.key, () => new home.global.Set());
  entries.add(entry);
  revokeShortcutTo(entry);
  addToOrder(entry);
}

/** Removes an entry from the store without changing its state, so that it can be attached again. */
export function detach(entry: Entry): void {
  const table = tableOf(homeOf(entry.owner, entry.key), entry.options.per);
  const entries = table.get(entry.key);
  entries?.delete(entry);
  if (!entries?.size) table.delete(entry.key);
  revokeShortcutTo(entry);
  removeFromOrder(entry);
}

/** Removes an entry permanently. */
export function drop(entry: Entry): void {
  Object.assign(entry, { state: 'gone' });
  detach(entry);
}
