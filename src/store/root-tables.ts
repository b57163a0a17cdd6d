import type { Store } from './format.js';
import { rootOf } from './lineage.js';

/** The root's table of that name, made on first need. */
export function rootTable<Name extends 'crossings' | 'globals' | 'syntax' | 'views' | 'locks'>(
  store: Store,
  name: Name,
): NonNullable<Store[Name]> {
  const root = rootOf(store);
  root[name] ??= new root.global.WeakMap<object, never>();
  return root[name] as NonNullable<Store[Name]>;
}

/** The first answer from a store or those above it. What was recorded before a late link stays below. */
export const searchUp = <T>(store: Store | undefined, read: (store: Store) => T | undefined): T | undefined =>
  store && (read(store) ?? searchUp(store.parent, read));
