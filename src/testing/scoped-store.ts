// While an isolation is open, a store's tables are replaced by views that show the running code its own entries.
// Every copy of the package reads through them, whatever its release, and outside tests nothing pays for this.

import { allEntries, revokeShortcut } from '../store/entries.js';
import type { Entry, Shortcut, Store, Table } from '../store/format.js';
import { homeOf } from '../store/lineage.js';

export interface Filter {
  sees(entry: Entry): boolean;
  /** Is called with each entry that is added under a key. */
  adopt(entry: Entry): void;
  /** Where the running code keeps the root's record of shutdowns and starts. */
  lifecycle(): Pick<Store, 'closed' | 'starts'>;
}

type Held = Entry | WeakRef<Entry>;

function viewOfSet<Item extends Held>(items: Set<Item>, filter: Filter, onAdd?: (item: Item) => void): Set<Item> {
  const isSeen = (held: Held): boolean => {
    const entry = 'deref' in held ? held.deref() : held;
    return entry !== undefined && filter.sees(entry);
  };
  return {
    add(item: Item): void {
      onAdd?.(item);
      items.add(item);
    },
    delete: (item: Item) => items.delete(item),
    // This is the unfiltered size, because a key is removed when the size is 0.
    get size(): number {
      return items.size;
    },
    [Symbol.iterator]: () => [...items].filter(isSeen).values(),
  } as unknown as Set<Item>;
}

function viewOfMap<Key, Value>(map: Map<Key, Value>, viewOf: (value: Value) => Value): Map<Key, Value> {
  return {
    has: (key: Key) => map.has(key),
    get: (key: Key) => (map.has(key) ? viewOf(map.get(key) as Value) : undefined),
    set: (key: Key, value: Value) => map.set(key, value),
    delete: (key: Key) => map.delete(key),
    keys: () => map.keys(),
  } as unknown as Map<Key, Value>;
}

/** A cached value would be the same in every isolation, so these shortcuts stay empty. */
function emptyShortcuts(): Store['shortcuts'] {
  const empty: Shortcut = Object.defineProperty({}, 'value', { get: () => undefined, set: () => undefined });
  // The methods are defined, not assigned, because an assignment would throw where `Map.prototype` is frozen.
  return Object.defineProperties(new Map(), { has: { value: () => true }, get: { value: () => empty } });
}

function replaceFields(store: Store, fields: Partial<Store>): () => void {
  const real = Object.fromEntries(Object.keys(fields).map((name) => [name, Reflect.get(store, name)]));
  Object.assign(store, fields);
  return () => Object.assign(store, real);
}

function scopeTables(store: Store, filter: Filter): () => void {
  for (const key of [...store.shortcuts.keys()]) revokeShortcut({ owner: store, key });
  const viewOfTable = (table: Table): Table => viewOfMap(table, (entries) => viewOfSet(entries, filter, filter.adopt));
  const tables = viewOfMap(store.tables as Map<object, Table>, viewOfTable);
  return replaceFields(store, { tables, shortcuts: emptyShortcuts() });
}

function scopeField(root: Store, name: 'closed' | 'starts', filter: Filter): () => void {
  Reflect.defineProperty(root, name, {
    get: () => filter.lifecycle()[name],
    set: (given) => Reflect.set(filter.lifecycle(), name, given),
    configurable: true,
  });
  return () => Reflect.defineProperty(root, name, { value: filter.lifecycle()[name], writable: true });
}

/**
 * Installs the views in the root store, and in each store below it that has its own keys. Returns a function that
 * removes them.
 */
export function scopeStores(root: Store, filter: Filter): () => void {
  const homes = new Set([root, ...allEntries(root).map(({ owner, key }) => homeOf(owner, key))]);
  const undos = [
    ...[...homes].map((home) => scopeTables(home, filter)),
    replaceFields(root, { order: viewOfSet(root.order, filter) }),
    scopeField(root, 'closed', filter),
    scopeField(root, 'starts', filter),
  ];
  return () => {
    for (const undo of undos) undo();
  };
}
