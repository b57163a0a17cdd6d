// Linked stores form a tree. These functions climb it.

import type { Store } from './format.js';

export function rootOf(store: Store): Store {
  return store.parent ? rootOf(store.parent) : store;
}

/** The store that keeps `key` for `store`: the highest one that the links let the key reach. */
export function homeOf(store: Store, key: string): Store {
  return store.parent && (!store.only || store.only.has(key)) ? homeOf(store.parent, key) : store;
}

/** The first answer from a store or those above it. What was recorded before a late link stays below. */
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

/** The time by the one clock that all linked realms agree on. */
export function clockOf(store: Store): number {
  return rootOf(store).global.Date.now();
}

/** The root's table of that name, made on first need. */
export function rootTable<Name extends 'crossings' | 'globals' | 'syntax' | 'views' | 'locks'>(
  store: Store,
  name: Name,
): NonNullable<Store[Name]> {
  const root = rootOf(store);
  root[name] ??= new root.global.WeakMap<object, never>();
  return root[name] as NonNullable<Store[Name]>;
}
