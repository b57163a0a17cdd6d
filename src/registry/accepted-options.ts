// Options are usually written at the call, so they are a new object each time. To spare a repeated request the checks,
// the options that have passed them are noted, and later ones are only compared with those.

import type { Entry, Shortcut, StoredOptions } from '../store/format.js';
import { ensure } from '../support/values.js';
import { differenceOf } from './settings.js';

/** The fields of an object, in order. */
interface Snapshot {
  names: string[];
  values: unknown[];
}

/** Options that have passed the checks, with the value that their caller got. */
interface Accepted {
  options: Snapshot;
  value: unknown;
}

/** The options that one function of this copy has accepted, for each shortcut or entry that answered them. */
export type AcceptedOptions = WeakMap<Shortcut | Entry, Accepted[]>;

/** Callers of several versions may share one copy of this package. */
const MOST_ACCEPTED = 8;

// Reading a global costs about 100 ns in a vm context.
const { isArray } = Array;

function snapshotOf(object: object): Snapshot {
  const names = Object.keys(object);
  const values = Object.values(object).map((value, index) =>
    value !== undefined && isCollection(names[index] as string) ? Object.entries(value).flat() : value,
  );
  return { names, values };
}

function isCollection(name: string): boolean {
  return name === 'dependsOn' || name === 'classes';
}

/** Compares a list or a record with `kept`, in which its names and values alternate. */
function hasSameItems(given: unknown, isList: boolean, kept: unknown[] | undefined): boolean {
  if (!kept || typeof given !== 'object' || given === null || isArray(given) !== isList) return false;
  let index = 0;
  for (const name in given) {
    if (name !== kept[index] || (given as Record<string, unknown>)[name] !== kept[index + 1]) return false;
    index += 2;
  }
  return index === kept.length;
}

/** Compares an option by content, when its value is not identical to the accepted value. */
function isEquivalent(name: string, value: unknown, kept: unknown): boolean {
  if (name === 'settings') return value !== undefined && !differenceOf(value, kept);
  return isCollection(name) && hasSameItems(value, name === 'dependsOn', kept as unknown[] | undefined);
}

function matches(given: unknown, { names, values }: Snapshot): boolean {
  if (typeof given !== 'object' || given === null) return false;
  let index = 0;
  for (const name in given) {
    if (name !== names[index]) return false;
    const value = (given as Record<string, unknown>)[name];
    const kept = values[index++];
    // A disposer written at the call is a new function each time, and only the creator's is ever used.
    if (typeof value === 'function' && name === 'dispose') continue;
    if (value !== kept && !isEquivalent(name, value, kept)) return false;
  }
  // An array with items has failed above, by their names.
  return index === names.length && (index > 0 || !isArray(given));
}

export function findAccepted(known: AcceptedOptions, source: Shortcut | Entry, options: unknown): Accepted | undefined {
  const list = known.get(source);
  if (!list) return undefined;
  // An iterator or a callback would slow every look-up with options.
  for (let index = 0; index < list.length; index++) {
    const accepted = list[index] as Accepted;
    if (matches(options, accepted.options)) return accepted;
  }
  return undefined;
}

export function accept(known: AcceptedOptions, source: Shortcut | Entry, options: StoredOptions, value: unknown): void {
  if (findAccepted(known, source, options)) return;
  const list = ensure(known, source, () => []);
  list.push({ options: snapshotOf(options), value });
  if (list.length > MOST_ACCEPTED) list.shift();
}
