// The build gives every entry but the main one the main entry's `install` in place of this file.

import { findStore } from './find.js';
import type { Store } from './format.js';

let store: Store | undefined;

/** The store of the realm that this copy runs in. */
export function realmStore(): Store {
  store ??= findStore(globalThis, Object.getPrototypeOf({}));
  return store;
}

/**
 * Creates this realm's store now, and returns it. The store is the record of instances that all copies of this package
 * share. It is normally created on first use, so you only need this call before you freeze the global object.
 *
 * @example
 * ```ts
 * import { install } from 'absolute-singleton';
 *
 * install();
 * Object.freeze(globalThis);
 * ```
 * @throws `ERR_SINGLETON_STORE` if other code has put its own value under the global symbol that holds this package's
 * store.
 */
export function install(): { readonly format: number } {
  return realmStore();
}
