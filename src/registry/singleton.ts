import type { Shortcut, StoredOptions } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import type { Factory, SingletonOptions } from './options.js';
import { recipeFrom } from './recipe.js';
import { type Answer, request, revise } from './request.js';
import { type AcceptedOptions, accept, recall } from './shortcuts.js';

const accepted: AcceptedOptions = /* @__PURE__ */ new WeakMap();

/** Those of this realm's store, which is not touched before the first call. */
let shortcuts: Map<string, Shortcut> | undefined;

/** Apart from `singleton`, which must stay small enough for the engine to inline. */
function checkAndRequest(key: string, create: () => unknown, options: StoredOptions | undefined): Answer {
  const recipe = recipeFrom(realmStore(), singleton, key, create, options);
  const answer = request(revise(recipe));
  shortcuts = recipe.owner.shortcuts;
  if (options && answer.shortcut) accept(accepted, answer.shortcut, recipe.options, answer.value);
  return answer;
}

/** Returns the one instance of `key`, and runs `create` only if there is none yet. */
export function singleton<T, Key extends string = string>(
  key: Key,
  create: Factory<T, Key>,
  options?: SingletonOptions<T>,
): T {
  const shortcut = shortcuts?.get(key);
  const value = options === undefined ? shortcut?.value : recall(accepted, shortcut, options);
  if (value !== undefined && typeof create === 'function') return value as T;
  return checkAndRequest(key, create, options).value as T;
}
