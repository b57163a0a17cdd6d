import { failure } from '../support/errors.js';
import { show } from '../support/text.js';
import { ensure } from '../support/values.js';
import { warn } from '../support/warnings.js';
import type { Global, Store } from './format.js';

export const STORE_KEY: unique symbol = Symbol.for('absolute-singleton');

// Any object keeps the realm that allocated it alive. So whatever goes into a store is made with the
// constructors of that store's global, here and wherever else `store.global` is used.
export function createStore(global: Global, realm: object): Store {
  return Object.assign(new global.Object(), {
    format: 1,
    realm,
    global,
    order: new global.Set<never>(),
    shortcuts: new global.Map(),
    tables: new global.WeakMap(),
    holders: new global.WeakMap(),
    realms: new global.WeakMap(),
  });
}

/** Finds or installs the store of `realm`, whose code knows `global` as `globalThis`. */
export function findStore(global: Global & { [STORE_KEY]?: Store }, realm: object): Store {
  if (!(STORE_KEY in global)) {
    const store = createStore(global, global.Object.prototype);
    if (!Reflect.defineProperty(global, STORE_KEY, { value: store })) {
      warn(
        'The global is frozen, so this copy of the package cannot share its instances. Call install() before the freeze.',
      );
      store.private = true;
      return store;
    }
  }
  const found = global[STORE_KEY];
  if (!found?.realms?.get) {
    throw failure('STORE', `The global's ${String(STORE_KEY)} is ${show(found)}, not a store. Remove what sets it.`);
  }
  // A context that inherits its globals inherits `globalThis` too, so it has no global to put a store on.
  return found.realm === realm ? found : ensure(found.realms, realm, () => createStore(global, realm));
}

/** Returns the store of another realm, or `undefined` if that realm's global was frozen before it had a store. */
export function findSharedStore(global: Global, realm: object): Store | undefined {
  return STORE_KEY in global || Object.isExtensible(global) ? findStore(global, realm) : undefined;
}
