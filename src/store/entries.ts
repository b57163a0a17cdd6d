import { isObject } from '../errors/arguments.js';
import { ensure } from './ensure.js';
import type { Entry, Store, Table } from './format.js';
import { homeOf, rootOf } from './lineage.js';

let sweeper: FinalizationRegistry<Pick<Entry, 'owner' | 'ref'>> | undefined;

const tableOf = (home: Store, per: object = home): Table => ensure(home.tables, per, () => new home.global.Map());

/** The entries of a key as `store` sees them, oldest first. */
export const entriesAt = (store: Store, key: string, per?: object): Entry[] => [
  ...(tableOf(homeOf(store, key), per).get(key) ?? []),
];

/** The entries of every linked store that pass `test`, less the weakly held ones, which are never at work. */
export const entriesAtWork = (store: Store, test: (entry: Entry) => unknown): Entry[] =>
  ([...rootOf(store).order] as Entry[]).filter(test);

export const revokeShortcut = ({ owner, key }: Pick<Entry, 'owner' | 'key'>): void => {
  const { shortcuts } = homeOf(owner, key);
  (shortcuts.get(key) ?? {}).value = undefined;
  shortcuts.delete(key);
};

/** Puts an entry last in the order of completion. */
export const enlist = (entry: Entry): void => {
  const { order, holders } = rootOf(entry.owner);
  order.add(entry.ref ?? entry);
  if (isObject(entry.instance) && holders.get(entry.instance)?.state !== 'ready') holders.set(entry.instance, entry);
};

/** Returns whether the entry was listed. */
export const delist = (entry: Pick<Entry, 'owner' | 'ref'>): boolean =>
  rootOf(entry.owner).order.delete(entry.ref ?? (entry as Entry));

/** Leaves it to the entry's `per` object to keep it alive. Call it while the entry is not listed. */
export const holdWeakly = (entry: Entry): void => {
  entry.ref = new WeakRef(entry);
  sweeper ??= new FinalizationRegistry(delist);
  sweeper.register(entry, { owner: entry.owner, ref: entry.ref });
};

export const add = (entry: Entry): void => {
  const home = homeOf(entry.owner, entry.key);
  ensure(tableOf(home, entry.options.per), entry.key, () => new home.global.Set()).add(entry);
  revokeShortcut(entry);
  enlist(entry);
};

export const remove = (entry: Entry): void => {
  const table = tableOf(homeOf(entry.owner, entry.key), entry.options.per);
  const entries = table.get(entry.key);
  if (entries?.delete(entry) && !entries.size) table.delete(entry.key);
  revokeShortcut(entry);
  delist(entry);
};

/** Removes an entry for good. */
export const drop = (entry: Entry): void => {
  entry.state = 'gone';
  remove(entry);
};
