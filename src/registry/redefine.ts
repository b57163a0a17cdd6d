// Decides which definition of a key is in force. The first wins, until its module is evaluated again.

import { drop } from '../store/entries.js';
import type { Definition, Origin } from '../store/format.js';
import { isInstance } from '../store/states.js';
import { quote } from '../support/text.js';
import { attempt } from '../support/values.js';
import { warn } from '../support/warnings.js';
import { fits } from './conflicts.js';
import { addEntry, type Recipe } from './recipe.js';
import { revise } from './revisions.js';
import { isBundledAgain, isEvaluatedAgain, isSameCaller, isSameSource } from './same-module.js';
import { liveEntries, selectFitting } from './select.js';

/** The definition that the recipe would replace. An edit may have changed its version or settings. */
function existingDefinition({ owner, key, options }: Recipe): Definition | undefined {
  const definitions = liveEntries(owner, key, options.per).filter((entry) => entry.state === 'defined');
  const fitting = definitions.find((definition) => fits(definition.options, options));
  return fitting ?? (options.onConflict === 'separate' ? undefined : definitions[0]);
}

/** Adds the definition, unless the key already has one that fits. */
function addUnlessDefined(recipe: Recipe): void {
  const { owner, key, options } = recipe;
  const current = selectFitting(owner, key, options);
  const isDefined = liveEntries(owner, key, options.per).some(
    (entry) => entry.state === 'defined' && fits(entry.options, options),
  );
  if (!isDefined && (!current || fits(current.options, options))) addEntry<Definition>(recipe, { state: 'defined' });
}

/** Replaces a definition with its module's new one, unless that is in conflict with the instance, which is kept. */
function replace(definition: Definition, recipe: Recipe, wasEdited: boolean): void {
  const { owner, key, options, site } = recipe;
  const instances = liveEntries(owner, key, options.per).filter(isInstance);
  const kept = instances.find((instance) => fits(instance.options, definition.options));
  if (kept && !fits(kept.options, options)) return;
  drop(definition);
  addEntry<Definition>(recipe, { state: 'defined' });
  if (!kept || !wasEdited || kept.isKnownStale) return;
  kept.isKnownStale = true;
  warn(
    `${quote(key)}: its factory at ${site} was edited, but the instance that the old code made is kept. Pass a new revision to replace it.`,
  );
}

function warnOfIgnoredEdit(definition: Definition, { key, site }: Recipe): void {
  warn(
    `${quote(key)}: its factory at ${site} was edited, but the same factory at ${definition.site} was defined first, and is still in use. Pass a new revision, or restart.`,
  );
}

export function addDefinition(recipe: Recipe, origin: Origin): void {
  const { owner, options } = recipe;
  owner.origins ??= new owner.global.WeakMap();
  const existing = existingDefinition(recipe);
  const known = (existing && owner.origins.get(existing.options)) ?? [];
  const [winner] = known;
  const earlier = known.find((each) => isEvaluatedAgain(each, origin));

  revise(recipe);
  if (existing?.state === 'defined' && winner && earlier) {
    // Another bundle may have brought this edit already.
    const wasEdited = earlier.factoryText !== origin.factoryText && winner.factoryText !== origin.factoryText;
    if (earlier === winner || isSameSource(winner, origin)) replace(existing, recipe, wasEdited);
    else if (wasEdited && earlier.factoryText === winner.factoryText) warnOfIgnoredEdit(existing, recipe);
  } else if (existing?.state === 'defined' && winner && isBundledAgain(winner, origin)) {
    // A production build minifies each bundle separately, so different text does not prove an edit there.
    const isDevelopment = attempt(() => process.env.NODE_ENV) === 'development';
    replace(existing, recipe, isDevelopment && winner.factoryText !== origin.factoryText);
  }
  addUnlessDefined(recipe);

  const others = known.filter((each) => each !== earlier);
  const standing = existingDefinition(recipe);
  if (standing?.options === options) {
    owner.origins.set(options, [origin, ...others.filter((each) => !isSameCaller(each, origin))]);
  } else if (standing && winner && earlier !== winner && !others.some((each) => isSameCaller(each, origin))) {
    owner.origins.set(standing.options, [...others, origin]);
  }
}
