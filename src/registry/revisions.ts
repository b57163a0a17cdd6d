// The `revision` option. Only a call that brings a factory can replace what stands under its key.

import { drop } from '../store/entries.js';
import type { Definition, StoredOptions } from '../store/format.js';
import { isClosed } from '../store/lineage.js';
import { fits, versionFits } from './conflicts.js';
import { disposeOrWarn } from './disposal.js';
import { addEntry, type Recipe } from './recipe.js';
import { liveEntries } from './select.js';

/** A new revision may bring new settings, unless its caller keeps one instance for each. */
function isOutdated(stored: StoredOptions, caller: StoredOptions): boolean {
  const isSameThing = caller.onConflict === 'separate' ? fits : versionFits;
  return stored.revision !== caller.revision && isSameThing(stored, caller);
}

/** Retires whatever another revision left under the recipe's key. */
export function revise(recipe: Recipe): Recipe {
  const { owner, key, options } = recipe;
  if (options.revision === undefined || (isClosed(owner) && !options.lasting)) return recipe;
  for (const entry of liveEntries(owner, key, options.per)) {
    if (!entry.create || !isOutdated(entry.options, options)) continue;
    if (entry.state === 'defined') {
      drop(entry);
      addEntry<Definition>(recipe, { state: 'defined' });
    } else {
      disposeOrWarn(entry);
    }
  }
  return recipe;
}
