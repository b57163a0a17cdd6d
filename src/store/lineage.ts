// Linked stores form a tree. These functions climb it.

import type { Store } from './format.js';

export function rootOf(store: Store): Store {
  return store.parent ? rootOf(store.parent) : store;
}

/** The store that keeps `key` for `store`: the highest one that the links let the key reach. */
export function homeOf(store: Store, key: string): Store {
  return store.parent && (!store.only || store.only.has(key)) ? homeOf(store.parent, key) : store;
}

/** Returns the first result found in a store or its ancestors. Data recorded before a link stays in the child store. */
export function searchUp<T>(store: Store | undefined, read: (store: Store) => T | undefined): T | undefined {
  return store && (read(store) ?? searchUp(store.parent, read));
}

/** Whether `store` is `ancestor` or lies below it. */
export function isWithin(store: Store | undefined, ancestor: Store): boolean {
  return store !== undefined && (store === ancestor || isWithin(store.parent, ancestor));
}

/** Whether a final shutdown has reached `store`, which then makes only lasting instances. */
export function isClosed(store: Store | undefined): boolean {
  return store !== undefined && (store.closed !== undefined || isClosed(store.parent));
}

/** Returns the current time from the root store's clock, which all linked realms share. */
export function clockOf(store: Store): number {
  return rootOf(store).global.Date.now();
}

/** Returns the root store's table of that name, and creates it on first use. */
export function rootTable<Name extends 'crossings' | 'globals' | 'syntax' | 'views' | 'locks'>(
  store: Store,
  name: Name,
): NonNullable<Store[Name]> {
  const root = rootOf(store);
  root[name] ??= new root.global.WeakMap<object, never>();
  return root[name] as NonNullable<Store[Name]>;
}
