import type { Shortcut } from '../store/format.js';
import { obtain, revise, shortcutTo } from './obtain.js';
import type { SingletonOptions } from './options.js';
import { recipeFrom } from './recipe.js';

let shortcuts: Map<string, Shortcut> | undefined;

/** Returns the one instance of `key`, and runs `create` only if there is none yet. */
export const singleton = <T>(key: string, create: () => T, options?: SingletonOptions<T>): T => {
  const value = shortcuts?.get(key)?.value;
  if (value !== undefined && options === undefined && typeof create === 'function') return value as T;
  const recipe = recipeFrom(singleton, key, create, options);
  revise(recipe);
  const entry = obtain(recipe);
  if (!options && entry.key === key && entry.state === 'ready')
    shortcuts = recipe.owner.shortcuts.set(key, shortcutTo(entry));
  return entry.value as T;
};
