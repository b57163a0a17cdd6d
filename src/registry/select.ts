import { failure, quote } from '../errors/singleton-error.js';
import { warn } from '../errors/warn.js';
import { entriesAt } from '../store/entries.js';
import type { Entry, Store, StoredOptions } from '../store/format.js';
import { fits } from './versions.js';

/** The definitions and instances of a key that a request may be given. */
export const liveEntries = (store: Store, key: string, per?: object): Entry[] =>
  entriesAt(store, key, per).filter((entry) => !entry.closing && entry.state !== 'override');

/** The definition or instance that fits the caller's version, by the caller's rule for conflicts. */
export const select = (store: Store, key: string, options: StoredOptions): Entry | undefined => {
  const live = liveEntries(store, key, options.per);
  // A definition keeps its place in the order, but its instance speaks for it.
  const candidates = live.map(
    (entry) =>
      (entry.state === 'defined' &&
        live.find((other) => other.state !== 'defined' && fits(other.options, entry.options))) ||
      entry,
  );
  let entry = candidates.find((entry) => fits(entry.options, options));
  if (!entry && candidates[0] && options.onConflict !== 'separate') {
    entry = candidates[0];
    const error = failure(
      'VERSION',
      `version ${entry.options.version} at ${entry.site} does not fit ${quote(options, ['version', 'minVersion'])}. Align them or set onConflict.`,
      key,
    );
    if (options.onConflict !== 'warn') throw error;
    if (!entry.versions.has(options.version)) warn(error.message);
  }
  entry?.versions.add(options.version);
  return entry;
};

/** The entry that answers a request: an override first, then through an alias, then from a fallback. */
export const find = (store: Store, key: string, options: StoredOptions): Entry | undefined => {
  const entries = entriesAt(store, key);
  const [first] = entries;
  return (
    entries.findLast((entry) => entry.state === 'override') ??
    (first?.options.target ? need(first.owner, first.options.target, options) : select(store, key, options)) ??
    (store.fallback && find(store.fallback, key, options))
  );
};

export const need = (store: Store, key: string, options: StoredOptions): Entry => {
  const entry = find(store, key, options);
  if (!entry) throw failure('NOT_FOUND', 'not defined. Call define() first.', key);
  return entry;
};
