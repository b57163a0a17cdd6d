// Chooses the entry that answers a request. Nothing in this file creates or disposes an instance.

import { entriesAt, keysAt } from '../store/entries.js';
import type { Entry, Override, Store, StoredOptions } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { isLive, type LiveEntry } from '../store/states.js';
import { failure } from '../support/errors.js';
import { didYouMean, quote } from '../support/text.js';
import { fits, reportConflict, versionFits } from './conflicts.js';

export type Selected = LiveEntry | Override;

/** The definitions and instances of a key that a caller may be given. */
export function liveEntries(store: Store, key: string, per?: object): LiveEntry[] {
  return entriesAt(store, key, per).filter(isLive);
}

/** The definition or instance for the caller's version and settings. */
export function selectFitting(store: Store, key: string, options: StoredOptions): LiveEntry | undefined {
  const live = liveEntries(store, key, options.per);
  // A definition keeps its position in the list, but is represented by its instance if it has one.
  const candidates = live.map((entry) => {
    if (entry.state !== 'defined') return entry;
    return live.find((other) => other.state !== 'defined' && fits(other.options, entry.options)) ?? entry;
  });
  let selected = candidates.find((entry) => fits(entry.options, options));
  if (!selected && options.onConflict !== 'separate') {
    selected = candidates.find((entry) => versionFits(entry.options, options)) ?? candidates[0];
    if (selected) reportConflict(selected, options);
  }
  selected?.versions.add(options.version);
  return selected;
}

/** The entry that answers a caller: an override first, then through an alias, then from a parent registry. */
export function select(store: Store, key: string, options: StoredOptions = {}): Selected | undefined {
  const entries = entriesAt(store, key);
  const override = entries.findLast((entry) => entry.state === 'override');
  if (override) return override;
  const [first] = entries;
  if (first?.options.target) return selectNeeded(first, first.options.target, options);
  return selectFitting(store, key, options) ?? (store.fallback && select(store.fallback, key, options));
}

/** Selects for a caller that passes no factory. In a test's isolation, the key's recipe may come from outside. */
export function selectKnown(store: Store, key: string, options?: StoredOptions): Selected | undefined {
  return select(store, key, options) ?? rootOf(store).scopes?.recall(store, key);
}

/**
 * Returns the entry of a key that `dependent` requires, as a dependency or as an alias's target. Throws if there is
 * none.
 */
export function selectNeeded(dependent: Entry, key: string, options?: StoredOptions): Selected {
  const entry = selectKnown(dependent.owner, key, options);
  if (entry) return entry;
  const advice = adviceForMissingKey(key, keysAt(dependent.owner, key));
  throw failure('NOT_FOUND', `not defined, but ${quote(dependent.key)} needs it, at ${dependent.site}. ${advice}`, key);
}

/** Says what to do about a key that is not defined, and suggests similar keys. */
export function adviceForMissingKey(key: string, knownKeys: string[]): string {
  const define = 'Define the key first, or load the module that defines it.';
  const recreate = 'If singleton() created the instance and it was disposed, call singleton() again.';
  return `${didYouMean(key, knownKeys)}${define} ${recreate}`;
}

/** Creates the error for a cycle, in which `chain` has led back to `again`. */
export function cycleError(chain: Iterable<Entry>, again: Entry): Error {
  const keys = [...new Set(chain), again].map((entry) => quote(entry.key));
  return failure(
    'CYCLE',
    `the key depends on itself: ${keys.join(' -> ')}. Request one of these keys on first use, outside the factory.`,
    again.key,
  );
}

/** The store and key that `key` leads to through any aliases. */
export function followAliases(store: Store, key: string): Pick<Entry, 'owner' | 'key'> {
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
