import type { Shortcut } from '../store/format.js';
import { obtain, revise, shortcutTo } from './obtain.js';
import type { SingletonOptions } from './options.js';
import { type Recipe, recipeFrom } from './recipe.js';

let shortcuts: Map<string, Shortcut> | undefined;

/** Apart from `singleton`, which must stay small enough for the engine to inline. */
const search = (recipe: Recipe, options: unknown): unknown => {
  revise(recipe);
  const entry = obtain(recipe);
  if (!options && entry.key === recipe.key && entry.state === 'ready') {
    shortcuts = recipe.owner.shortcuts.set(entry.key, shortcutTo(entry));
  }
  return entry.value;
};

/** Returns the one instance of `key`, and runs `create` only if there is none yet. */
export const singleton = <T>(key: string, create: () => T, options?: SingletonOptions<T>): T => {
  const value = shortcuts?.get(key)?.value;
  const isHit = value !== undefined && options === undefined && typeof create === 'function';
  return (isHit ? value : search(recipeFrom(singleton, key, create, options), options)) as T;
};
