import { visibleEntries } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import { isClosing, isInstance } from '../store/states.js';
import { fits } from './conflicts.js';
import { liveEntries } from './select.js';

export interface InspectedEntry {
  key: string;
  state: 'defined' | 'pending' | 'ready' | 'disposing' | 'override' | 'alias';
  /** The file, line and column of the call that supplied the factory. */
  site: string;
  /** Whether this realm supplied the factory. */
  local: boolean;
  /** The creator's version. */
  version?: string;
  /** The versions of all the callers that received this entry. */
  versions: string[];
  revision?: string | number;
  /** Present when the entry belongs to a `per` object. */
  per?: true;
  /** Present when the instance is outside the application's lifecycle. */
  lasting?: true;
  /** For an alias: the key that it stands for. */
  target?: string;
}

export interface Inspection {
  format: number;
  /** `'private'` for a private registry, or when the global was frozen before the first use. */
  store: 'global' | 'private';
  /** Whether this realm delegates to a parent. */
  linked: boolean;
  entries: InspectedEntry[];
}

function stateOf(entry: Entry): InspectedEntry['state'] {
  if (entry.options.target) return 'alias';
  return isClosing(entry) || entry.state === 'gone' ? 'disposing' : entry.state;
}

/** Describes one entry. A definition that has an instance is left out, because the instance is reported instead. */
function describe(store: Store, entry: Entry): InspectedEntry[] {
  const { key, owner, site, options } = entry;
  const { version, revision, per, lasting, target } = options;
  const live = liveEntries(owner, key, per);
  if (entry.state === 'defined' && live.some((other) => isInstance(other) && fits(other.options, options))) return [];
  const definitions = live.filter((other) => other.state === 'defined' && fits(options, other.options));
  const requested = [...definitions, entry].flatMap((each) => [...each.versions]);
  const versions = new Set(requested.flatMap((asked) => asked ?? []));
  return [
    {
      key,
      state: stateOf(entry),
      site,
      local: owner === store,
      ...(version && { version }),
      versions: [...versions],
      ...(revision !== undefined && { revision }),
      ...(per && { per: true }),
      ...(lasting && { lasting }),
      ...(target && { target }),
    },
  ];
}

export function inspectIn(store: Store): Inspection {
  return {
    format: store.format,
    store: store.private ? 'private' : 'global',
    linked: !!store.parent,
    entries: visibleEntries(store).flatMap((entry) => describe(store, entry)),
  };
}

/**
 * Describes every key that this realm can reach, as plain data. It never runs a factory.
 *
 * @example
 * ```ts
 * import { inspect } from 'absolute-singleton';
 *
 * for (const { key, state } of inspect().entries) console.log(key, state);
 * ```
 * @throws `ERR_SINGLETON_STORE` if other code has put its own value under the global symbol that holds this package's
 * store.
 */
export function inspect(): Inspection {
  return inspectIn(realmStore());
}
