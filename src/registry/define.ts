import type { Shortcut } from '../store/format.js';
import { createDependencies } from './dependencies.js';
import { obtain, revise } from './obtain.js';
import type { SingletonOptions } from './options.js';
import { nextMember } from './pool.js';
import { addEntry, type Recipe, recipeFrom, siteOf } from './recipe.js';
import { find, liveEntries, select } from './select.js';
import { shortcutFor } from './shortcut.js';
import { fits } from './versions.js';

export interface Handle<T> {
  readonly key: string;
  /** Returns the current instance, and creates it if there is none. */
  get(): T;
}

function handleOf<T>(recipe: Recipe): Handle<T> {
  const { owner, key, options } = recipe;
  let shortcut: Shortcut = { value: undefined };
  const search = (): T => {
    createDependencies(find(owner, key, options));
    const entry = obtain(recipe);
    if (entry.options.pool) return nextMember(entry) as T;
    shortcut = shortcutFor(owner, key, entry) ?? shortcut;
    return entry.value as T;
  };
  return {
    key,
    get(): T {
      const { value } = shortcut;
      return value !== undefined ? (value as T) : search();
    },
  };
}

export function defineFrom<T>(called: Recipe): Handle<T> {
  const recipe = { ...called, site: siteOf(called.site) };
  const { owner, key, options } = recipe;
  revise(recipe);
  const current = select(owner, key, options);
  const isDefined = liveEntries(owner, key, options.per).some(
    (entry) => entry.state === 'defined' && fits(entry.options, options),
  );
  if (!isDefined && (!current || fits(current.options, options))) addEntry(recipe, 'defined');
  return handleOf(recipe);
}

/** Says how to make `key` without making it. The first definition wins. */
export function define<T>(key: string, create: () => T, options?: SingletonOptions<T>): Handle<T> {
  return defineFrom(recipeFrom(define, key, create, options));
}
