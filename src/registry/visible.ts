import { entriesAt } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { allEntries } from '../store/listing.js';

/** Every entry that a request from `store` can reach. */
export function visibleEntries(store: Store): Entry[] {
  const own = allEntries(store).filter(({ owner, key }) => homeOf(owner, key) === homeOf(store, key));
  const inherited = store.fallback ? visibleEntries(store.fallback) : [];
  return [...own, ...inherited.filter(({ key }) => !entriesAt(store, key).length)];
}
