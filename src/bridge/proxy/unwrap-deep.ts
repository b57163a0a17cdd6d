import { originalOf } from '../../store/originals.js';
import { realmStore } from '../../store/realm-store.js';
import { ensure, isObject } from '../../support/values.js';
import { kindsOf, prototypesOf } from '../ancestry.js';

/** The kinds whose contents a structured clone would visit. */
function containerKind(value: object): 'Map' | 'Set' | 'Array' | 'Error' | 'Object' | undefined {
  if (Array.isArray(value)) return 'Array';
  const kinds = kindsOf(prototypesOf(value));
  if (kinds.includes('Error')) return 'Error';
  const [kind = 'Object'] = kinds;
  return kind === 'Map' || kind === 'Set' || kind === 'Object' ? kind : undefined;
}

function contentsOf(value: object): unknown[] {
  const kind = containerKind(value);
  if (!kind) return [];
  const fields = Reflect.ownKeys(value).map((key) => Reflect.getOwnPropertyDescriptor(value, key)?.value);
  if (kind === 'Map') return [...fields, ...[...(value as Map<unknown, unknown>)].flat()];
  return kind === 'Set' ? [...fields, ...(value as Set<unknown>)] : fields;
}

function emptyLike(value: object): object {
  const Kind = globalThis[containerKind(value) ?? 'Object'] as new () => object;
  return Object.setPrototypeOf(new Kind(), Object.getPrototypeOf(value));
}

function fill(copy: object, value: object, replace: (item: unknown) => unknown): void {
  for (const key of Reflect.ownKeys(value)) {
    const field = Reflect.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    Reflect.defineProperty(copy, key, 'value' in field ? { ...field, value: replace(field.value) } : field);
  }
  const kind = containerKind(value);
  if (kind === 'Set') for (const item of value as Set<unknown>) Set.prototype.add.call(copy, replace(item));
  if (kind !== 'Map') return;
  for (const [key, item] of value as Map<unknown, unknown>) Map.prototype.set.call(copy, replace(key), replace(item));
}

/** Copies just the containers that lead to a bridge. Sets and maps serve as work lists, so depth needs no stack. */
export function unwrapDeep(given: unknown): unknown {
  const store = realmStore();
  const root = originalOf(store, given);
  if (!isObject(root)) return root;
  const holdersOf = new Map<object, object[]>([[root, []]]);
  const changed = new Set<object>();
  for (const value of holdersOf.keys()) {
    for (const item of contentsOf(value).filter(isObject)) {
      const original = originalOf(store, item) as object;
      if (original !== item) changed.add(value);
      ensure(holdersOf, original, () => []).push(value);
    }
  }
  for (const value of changed) for (const holder of holdersOf.get(value) ?? []) changed.add(holder);

  const copies = new Map<unknown, object>([...changed].map((value) => [value, emptyLike(value)]));
  const replace = (item: unknown): unknown => {
    const original = originalOf(store, item);
    return copies.get(original) ?? original;
  };
  for (const [value, copy] of copies) fill(copy, value as object, replace);
  return replace(root);
}
