import type { Shortcut } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import type { Factory, SingletonOptions } from './options.js';
import { addEntry, placeOf, type Recipe, recipeFrom } from './recipe.js';
import { request, revise } from './request.js';
import { liveEntries, selectVersion } from './select.js';
import { fits } from './versions.js';

export interface Handle<T> {
  readonly key: string;
  /** Returns the current instance, and creates it if there is none. */
  get(): T;
}

function handleOf<T>(recipe: Recipe): Handle<T> {
  let shortcut: Shortcut = { value: undefined };
  function requestValue(): unknown {
    const answer = request(recipe);
    shortcut = answer.shortcut ?? shortcut;
    return answer.value;
  }
  return {
    key: recipe.key,
    get(): T {
      const { value } = shortcut;
      return (value === undefined ? requestValue() : value) as T;
    },
  };
}

/** Adds the definition, unless the key has one for this version already. */
function addDefinition(recipe: Recipe): void {
  const { owner, key, options } = revise(recipe);
  const current = selectVersion(owner, key, options);
  const isDefined = liveEntries(owner, key, options.per).some(
    (entry) => entry.state === 'defined' && fits(entry.options, options),
  );
  if (!isDefined && (!current || fits(current.options, options))) addEntry(recipe, 'defined');
}

export function defineFrom<T>(recipe: Recipe): Handle<T> {
  // The handle outlives the call, so the stack is read now.
  recipe.site = placeOf(recipe.site);
  addDefinition(recipe);
  return handleOf(recipe);
}

/** Says how to make `key` without making it. The first definition wins. */
export function define<T, Key extends string = string>(
  key: Key,
  create: Factory<T, Key>,
  options?: SingletonOptions<T>,
): Handle<T> {
  return defineFrom(recipeFrom(realmStore(), define, key, create, options));
}
