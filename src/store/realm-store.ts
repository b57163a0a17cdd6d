import { warn } from '../errors/warn.js';
import { findStore } from './find.js';
import type { Store } from './format.js';

let store: Store | undefined;

/** The store of the realm that this copy runs in. */
export const realmStore = (): Store => {
  if (!store) {
    store = findStore(globalThis, Object.getPrototypeOf({}));
    if (store.private) warn('the global is frozen, so the store is private. Call install() first.');
  }
  return store;
};
