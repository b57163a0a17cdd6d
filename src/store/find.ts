import { failure } from '../errors/singleton-error.js';
import { warn } from '../errors/warn.js';
import { ensure } from './ensure.js';
import type { Global, Store } from './format.js';

export const STORE_KEY: unique symbol = Symbol.for('absolute-singleton');

// Any object keeps the realm that allocated it alive. So whatever goes into a store is made with the
// constructors of that store's global, here and wherever else `store.global` is used.
export const createStore = (global: Global, realm: object): Store =>
  Object.assign(new global.Object(), {
    format: 1,
    realm,
    global,
    order: new global.Set<never>(),
    shortcuts: new global.Map(),
    tables: new global.WeakMap(),
    holders: new global.WeakMap(),
    realms: new global.WeakMap(),
  });

/** Finds or installs the store of `realm`, whose code knows `global` as `globalThis`. */
export const findStore = (global: Global & { [STORE_KEY]?: Store }, realm: object): Store => {
  if (!(STORE_KEY in global)) {
    const value = createStore(global, global.Object.prototype);
    if (!Reflect.defineProperty(global, STORE_KEY, { value })) {
      warn('frozen global: the store is private. Call install() first.');
      value.private = true;
      return value;
    }
  }
  const found = global[STORE_KEY];
  if (!found?.realms?.get) throw failure('STORE', 'Symbol.for(absolute-singleton) is not a store. Do not set it.');
  // A context that inherits its globals inherits `globalThis` too, so it has no global to put a store on.
  return found.realm === realm ? found : ensure(found.realms, realm, () => createStore(global, realm));
};

/** The store of another realm, unless its global was frozen without one. */
export const findSharedStore = (global: Global, realm: object): Store | undefined =>
  STORE_KEY in global || Object.isExtensible(global) ? findStore(global, realm) : undefined;
