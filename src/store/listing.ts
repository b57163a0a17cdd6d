import type { Entry, Store } from './format.js';
import { isWithin, rootOf } from './lineage.js';

/** The entries of every store that is linked with this one, in order of completion. */
export const allEntries = (store: Store): Entry[] =>
  [...rootOf(store).order].flatMap((held) => ('deref' in held ? (held.deref() ?? []) : held));

/** What `store` and those below it own, in order of completion. */
export const ownedBy = (store: Store): Entry[] => allEntries(store).filter(({ owner }) => isWithin(owner, store));

export const isInstance = (entry: Entry): boolean => entry.state === 'pending' || entry.state === 'ready';
