import type { Store } from './format.js';

export const rootOf = (store: Store): Store => (store.parent ? rootOf(store.parent) : store);

/** The store that keeps `key` for `store`: the highest one that the links let the key reach. */
export const homeOf = (store: Store, key: string): Store =>
  store.parent && (!store.only || store.only.has(key)) ? homeOf(store.parent, key) : store;

/** The first answer from a store or those above it. What was recorded before a late link stays below. */
export const searchUp = <T>(store: Store | undefined, read: (store: Store) => T | undefined): T | undefined =>
  store && (read(store) ?? searchUp(store.parent, read));

/** Whether `store` is `ancestor` or lies below it. */
export const isWithin = (store: Store | undefined, ancestor: Store): boolean =>
  !!store && (store === ancestor || isWithin(store.parent, ancestor));

/** The root's table of that name, made on first need. */
export function rootTable<Name extends 'crossings' | 'globals' | 'views' | 'locks'>(
  store: Store,
  name: Name,
): NonNullable<Store[Name]> {
  const root = rootOf(store);
  root[name] ??= new root.global.WeakMap<object, never>();
  return root[name] as NonNullable<Store[Name]>;
}
