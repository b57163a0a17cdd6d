import type { Store } from './format.js';

export const rootOf = (store: Store): Store => (store.parent ? rootOf(store.parent) : store);

/** The store that keeps `key` for `store`: the highest one that the links let the key reach. */
export const homeOf = (store: Store, key: string): Store =>
  store.parent && (!store.only || store.only.has(key)) ? homeOf(store.parent, key) : store;

/** Whether `store` is `ancestor` or lies below it. */
export const isWithin = (store: Store | undefined, ancestor: Store): boolean =>
  !!store && (store === ancestor || isWithin(store.parent, ancestor));
