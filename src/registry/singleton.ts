import type { Shortcut, Store, StoredOptions } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import type { AcceptedOptions } from './accepted-options.js';
import type { Factory, SingletonOptions } from './options.js';
import { recipeFrom, type Site } from './recipe.js';
import { noteAnswer, request } from './request.js';
import { revise } from './revisions.js';
import { acceptedValue, acceptedValuePer, shortcutValue } from './shortcuts.js';

const accepted: AcceptedOptions = /* @__PURE__ */ new WeakMap();

/** Those of this realm's store, which is not touched before the first call. */
let shortcuts: Map<string, Shortcut> | undefined;

/** For a request that no shortcut has answered. */
function requestIn(store: Store, site: Site, key: string, create: () => unknown, options?: StoredOptions): unknown {
  const known = acceptedValuePer(accepted, store, key, options);
  if (known !== undefined && typeof create === 'function') return known;
  const recipe = recipeFrom(store, site, key, create, options);
  const answer = request(revise(recipe));
  if (options) noteAnswer(accepted, recipe, answer, answer.value);
  return answer.value;
}

/** The `singleton` of a private registry. */
export function singletonIn(
  store: Store,
  site: Site,
  key: string,
  create: () => unknown,
  options?: StoredOptions,
): unknown {
  const value =
    options === undefined ? shortcutValue(store, key) : acceptedValue(accepted, store.shortcuts.get(key), options);
  if (value !== undefined && typeof create === 'function') return value;
  return requestIn(store, site, key, create, options);
}

/** Apart from `singleton`, which must stay small enough for the engine to inline. */
function requestInRealm(key: string, create: () => unknown, options: StoredOptions | undefined): unknown {
  const store = realmStore();
  shortcuts = store.shortcuts;
  return requestIn(store, singleton, key, create, options);
}

/** Returns the one instance of `key`, and runs `create` only if there is none yet. */
export function singleton<T, Key extends string = string>(
  key: Key,
  create: Factory<T, Key>,
  options?: SingletonOptions<T>,
): T {
  const shortcut = shortcuts?.get(key);
  const value = options === undefined ? shortcut?.value : acceptedValue(accepted, shortcut, options);
  if (value !== undefined && typeof create === 'function') return value as T;
  return requestInRealm(key, create, options) as T;
}
