// The build gives every entry but the main one the main entry's `install` in place of this file.

import { findStore } from './find.js';
import type { Store } from './format.js';

let store: Store | undefined;

/** The store of the realm that this copy runs in. */
export function realmStore(): Store {
  store ??= findStore(globalThis, Object.getPrototypeOf({}));
  return store;
}

/** Creates this realm's store now, ahead of a freeze of the global. Returns the store. */
export function install(): { readonly format: number } {
  return realmStore();
}
