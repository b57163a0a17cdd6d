import { ensure } from '../store/ensure.js';
import { drop } from '../store/entries.js';
import type { Entry, Shortcut } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { closeOrWarn } from './close.js';
import { createInstance, realise } from './create.js';
import { isAsync } from './promises.js';
import { addEntry, type Recipe } from './recipe.js';
import { find, liveEntries } from './select.js';
import { fits } from './versions.js';

/** Retires whatever another revision left under the recipe's key. */
export const revise = (recipe: Recipe): void => {
  if (recipe.options.revision === undefined) return;
  for (const entry of liveEntries(recipe.owner, recipe.key, recipe.options.per)) {
    if (entry.create && entry.options.revision !== recipe.options.revision && fits(entry.options, recipe.options)) {
      if (entry.state === 'defined') {
        drop(entry);
        addEntry(recipe, 'defined');
      } else closeOrWarn(entry);
    }
  }
};

/** Gets or creates the entry that answers a recipe. */
export const obtain = (recipe: Recipe): Entry => {
  const entry = find(recipe.owner, recipe.key, recipe.options);
  if (entry?.state === 'override' && isAsync(recipe)) entry.value = Promise.resolve(entry.value);
  return entry ? realise(entry) : createInstance(recipe);
};

/** Only for the entry that a request without options finds. */
export const shortcutTo = (entry: Entry): Shortcut => {
  const home = homeOf(entry.owner, entry.key);
  const shortcut = ensure(home.shortcuts, entry.key, () => new home.global.Object());
  shortcut.value = entry.value;
  return shortcut;
};
