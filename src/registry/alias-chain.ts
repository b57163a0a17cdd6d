import { entriesAt } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { cycleError } from './cycle.js';

/** The store and key that `key` leads to through any aliases. */
export function followAliases(store: Store, key: string): { owner: Store; key: string } {
  const chain = new Set<Entry>();
  let place = { owner: store, key };
  for (;;) {
    const first = entriesAt(place.owner, place.key).find((entry) => entry.state !== 'override');
    if (!first?.options.target) return place;
    if (chain.has(first)) throw cycleError(chain, first);
    chain.add(first);
    place = { owner: first.owner, key: first.options.target };
  }
}
