import type { Store, StoredOptions } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import type { AcceptedOptions } from './accepted-options.js';
import type { Factory, SingletonOptions } from './options.js';
import { recipeFrom, type Site } from './recipe.js';
import { noteAnswer, request } from './request.js';
import { revise } from './revisions.js';
import { acceptedValue, shortcutValue } from './shortcuts.js';

const accepted: AcceptedOptions = /* @__PURE__ */ new WeakMap();

/** Those of this realm's store, kept at hand for the commonest call. The store is not touched before the first call. */
let shortcuts: Store['shortcuts'] | undefined;

/** For a request that no shortcut has answered. */
function requestIn(store: Store, site: Site, key: string, create: () => unknown, options?: StoredOptions): unknown {
  const recipe = recipeFrom(store, site, key, create, options);
  const answer = request(revise(recipe));
  if (options) noteAnswer(accepted, recipe, answer, answer.value);
  return answer.value;
}

/** The `singleton` of any store. It must stay small enough for the engine to inline. */
export function singletonIn(
  store: Store,
  site: Site,
  key: string,
  create: () => unknown,
  options?: StoredOptions,
): unknown {
  const value = options === undefined ? shortcutValue(store, key) : acceptedValue(accepted, store, key, options);
  if (value !== undefined && typeof create === 'function') return value;
  return requestIn(store, site, key, create, options);
}

/** Returns the one instance of `key`, and runs `create` only if there is none yet. */
export function singleton<T, Key extends string = string>(
  key: Key,
  create: Factory<T, Key>,
  options?: SingletonOptions<T>,
): T {
  const value = options === undefined ? shortcuts?.get(key)?.value : undefined;
  if (value !== undefined && typeof create === 'function') return value as T;
  const store = realmStore();
  if (options === undefined) shortcuts = store.shortcuts;
  // Not a tail call, for which JavaScriptCore would drop the frame that the call site is found by.
  const instance = singletonIn(store, singleton, key, create, options);
  return instance as T;
}
