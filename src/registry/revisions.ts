// The `revision` option. Only a call that passes a factory can replace the key's instance.

import { drop } from '../store/entries.js';
import type { Definition, Entry, RevisionHistory, StoredOptions } from '../store/format.js';
import { isClosed } from '../store/lineage.js';
import { quote } from '../support/text.js';
import { warn } from '../support/warnings.js';
import { fits, versionFits } from './conflicts.js';
import { disposeWithDependents } from './dependents.js';
import { addEntry, placeOf, type Recipe } from './recipe.js';
import { liveEntries } from './select.js';

/** How many replaced revisions of a key are remembered. */
const MOST_REMEMBERED = 8;

/** A new revision may bring new settings, unless its caller keeps one instance for each. */
function isOutdated(stored: StoredOptions, caller: StoredOptions): boolean {
  const isSameThing = caller.onConflict === 'separate' ? fits : versionFits;
  return stored.revision !== caller.revision && isSameThing(stored, caller);
}

/**
 * Records a replaced revision. A revision that returns once is an undone edit, but a second return means that stale
 * code is requesting it.
 */
function noteReplacement(old: Entry, { owner, key, options, site }: Recipe): void {
  const history: RevisionHistory = old.owner.revisions?.get(old.options) ?? { replaced: [] };
  owner.revisions ??= new owner.global.WeakMap();
  owner.revisions.set(options, history);
  history.replaced = [...history.replaced, old.options.revision].slice(-MOST_REMEMBERED);
  const timesReplaced = history.replaced.filter((revision) => revision === options.revision).length;
  if (timesReplaced < 2 || history.hasWarned) return;
  history.hasWarned = true;
  // A revision may be a URL with a password in it, so it is not shown.
  warn(
    `${quote(key)}: the revisions at ${old.site} and at ${placeOf(site)} keep replacing each other. Unless you are switching back and forth on purpose, one of them is code left from before a reload, such as a timer. Have that call get(key), which never replaces, or restart it on each reload.`,
  );
}

/** Disposes the instances of other revisions under the recipe's key, together with their dependents. */
export function revise(recipe: Recipe): Recipe {
  const { owner, key, options } = recipe;
  if (options.revision === undefined || (isClosed(owner) && !options.lasting)) return recipe;
  const outdated = liveEntries(owner, key, options.per).filter(
    (entry) => entry.create && isOutdated(entry.options, options),
  );
  const [first] = outdated;
  if (!first) return recipe;
  noteReplacement(first, recipe);
  disposeWithDependents(owner, outdated);
  for (const entry of outdated) {
    if (entry.state !== 'defined') continue;
    drop(entry);
    addEntry<Definition>(recipe, { state: 'defined' });
  }
  return recipe;
}
