// The one path from a request to an instance. `singleton`, `bridgedSingleton`, handles, `get` and pools all take it.

import { drop } from '../store/entries.js';
import type { Entry, Shortcut, StoredOptions } from '../store/format.js';
import { isClosed } from '../store/lineage.js';
import { createInstance, instanceFor, isAsync } from './create.js';
import { disposeOrWarn } from './disposal.js';
import { addEntry, type Recipe } from './recipe.js';
import { liveEntries, select } from './select.js';
import { shortcutFor } from './shortcuts.js';
import { fits } from './versions.js';

export interface Answer {
  /** What the caller gets. */
  value: unknown;
  entry: Entry;
  /** Present if the same request may be answered from here, for as long as it holds a value. */
  shortcut: Shortcut | undefined;
}

/** The instance under a pool's key. Each member is the instance for one `per` object of `seats`. */
export interface Rota {
  size: number;
  turn: number;
  seats: object[];
  create: (index: number) => unknown;
  options: StoredOptions;
}

/** Retires whatever another revision left under the recipe's key. Only a call that brings a factory does this. */
export function revise(recipe: Recipe): Recipe {
  const { owner, key, options } = recipe;
  if (options.revision === undefined || isClosed(owner)) return recipe;
  for (const entry of liveEntries(owner, key, options.per)) {
    const isOutdated = entry.create && entry.options.revision !== options.revision && fits(entry.options, options);
    if (!isOutdated) continue;
    if (entry.state === 'defined') {
      drop(entry);
      addEntry(recipe, 'defined');
    } else {
      disposeOrWarn(entry);
    }
  }
  return recipe;
}

/** The recipe of the pool's member whose turn it is. */
function nextMember({ key, owner, site, instance }: Entry): Recipe {
  const rota = instance as Rota;
  const isLiving = (seat: object = {}): boolean => liveEntries(owner, key, seat).length > 0;
  // After a final shutdown no member can be made, so its turn goes to one that lives.
  const isSkipped = isClosed(owner) && !isLiving(rota.seats[rota.turn]);
  const index = isSkipped ? Math.max(rota.seats.findIndex(isLiving), 0) : rota.turn;
  rota.turn = (index + 1) % rota.size;
  rota.seats[index] ??= {};
  return { key, owner, site, options: { ...rota.options, per: rota.seats[index] }, create: () => rota.create(index) };
}

/** The instance or override that stands under the recipe's key, made now if need be. */
export function entryFor(recipe: Recipe): Entry {
  const selected = select(recipe.owner, recipe.key, recipe.options);
  return selected ? instanceFor(selected) : createInstance(recipe);
}

export function request(recipe: Recipe): Answer {
  let entry = entryFor(recipe);
  if (entry.options.pool) entry = entryFor(nextMember(entry));
  // The caller expects a promise, whatever the test put in its place.
  if (entry.state === 'override' && isAsync(recipe)) entry.value = Promise.resolve(entry.value);
  return { value: entry.value, entry, shortcut: shortcutFor(recipe, entry) };
}
