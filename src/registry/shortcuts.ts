// The fast path. A shortcut holds a made key's value, and any copy that changes the key empties it for good.
// So a request that was answered through a shortcut has the same answer until then, and needs no second check.

import type { Entry, Shortcut, StoredOptions } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { ensure } from '../support/values.js';
import type { Recipe } from './recipe.js';
import { select } from './select.js';

/** The shortcut to `entry`, if it is what a request without options finds under the recipe's key, with no detour. */
export function shortcutFor({ owner, key }: Recipe, entry: Entry): Shortcut | undefined {
  const home = homeOf(owner, key);
  const isDirect = entry.key === key && homeOf(entry.owner, key) === home;
  if (!isDirect || entry.state !== 'ready' || select(owner, key) !== entry) return undefined;
  const shortcut = ensure(home.shortcuts, key, () => new home.global.Object());
  shortcut.value = entry.value;
  owner.shortcuts.set(key, shortcut);
  return shortcut;
}

/** The fields of an object, in order. A list or an object among the values is a snapshot too. */
interface Snapshot {
  isList: boolean;
  names: string[];
  values: unknown[];
}

/** Options that have passed the checks, with the value that their caller got. */
interface Accepted {
  options: Snapshot;
  value: unknown;
}

/** The options that one function of this copy has accepted for each shortcut. */
export type AcceptedOptions = WeakMap<Shortcut, Accepted[]>;

/** Callers of several versions may share one copy of this package. */
const MOST_ACCEPTED = 8;

// Reading a global costs about 100 ns in a vm context.
const isArray = /* @__PURE__ */ (() => Array.isArray)();

function snapshotOf(object: object): Snapshot {
  const values = Object.values(object).map((value) => (typeof value === 'object' ? snapshotOf(value) : value));
  return { isList: isArray(object), names: Object.keys(object), values };
}

function matches(given: unknown, { isList, names, values }: Snapshot): boolean {
  if (typeof given !== 'object' || given === null || isArray(given) !== isList) return false;
  let index = 0;
  for (const name in given) {
    if (name !== names[index]) return false;
    const value = (given as Record<string, unknown>)[name];
    const kept = values[index++];
    // A disposer written at the call is a new function each time, and only the creator's is ever used.
    if (typeof value === 'function' && name === 'dispose') continue;
    if (value === kept) continue;
    if (typeof kept !== 'object' || !matches(value, kept as Snapshot)) return false;
  }
  return index === names.length;
}

export function accept(known: AcceptedOptions, shortcut: Shortcut, options: StoredOptions, value: unknown): void {
  const list = ensure(known, shortcut, () => []);
  if (list.push({ options: snapshotOf(options), value }) > MOST_ACCEPTED) list.shift();
}

/** The value that the same options got before, if the shortcut still holds. */
export function recall(known: AcceptedOptions, shortcut: Shortcut | undefined, options: unknown): unknown {
  const list = shortcut?.value === undefined ? undefined : known.get(shortcut);
  if (list) for (const accepted of list) if (matches(options, accepted.options)) return accepted.value;
  return undefined;
}
