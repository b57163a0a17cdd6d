// V8's serializer copies an instance's enumerable fields. One that keeps its state elsewhere, as a URL does, comes out empty.

import { types } from 'node:util';
import { isObject, peek } from '../../support/values.js';

const isRoot = (prototype: object | null): boolean => !prototype || Object.hasOwn(prototype, 'isPrototypeOf');

function isClonedWhole(value: object): boolean {
  return (
    ArrayBuffer.isView(value) ||
    types.isAnyArrayBuffer(value) ||
    types.isDate(value) ||
    types.isRegExp(value) ||
    types.isBoxedPrimitive(value)
  );
}

function isPlatformInstance(value: object): boolean {
  const tag = peek(value, Symbol.toStringTag);
  const Class = typeof tag === 'string' && peek(globalThis, tag);
  return typeof Class === 'function' && value instanceof Class;
}

function hasMembers(prototype: object): boolean {
  if (isRoot(prototype)) return false;
  return (
    Reflect.ownKeys(prototype).some((key) => key !== 'constructor') || hasMembers(Object.getPrototypeOf(prototype))
  );
}

/**
 * Returns the values that cloning `value` visits next, or undefined if the clone would lose the state of `value`
 * itself.
 */
function contentsOf(value: object): Iterable<unknown> | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (Array.isArray(value) || isRoot(prototype)) return Object.values(value);
  if (isClonedWhole(value)) return [];
  if (types.isMap(value)) return [...Map.prototype.keys.call(value), ...Map.prototype.values.call(value)];
  if (types.isSet(value)) return Set.prototype.values.call(value);
  if (types.isNativeError(value) && !(value instanceof DOMException)) return [peek(value, 'cause')];
  const fields = Object.values(value);
  const hasHiddenState = isPlatformInstance(value) || (fields.length === 0 && hasMembers(prototype));
  return hasHiddenState ? undefined : fields;
}

/** The class of the first instance within `root` whose state a clone would lose. */
export function findHiddenState(root: unknown): string | undefined {
  const objects = new Set(isObject(root) ? [root] : []);
  for (const object of objects) {
    const contents = contentsOf(object);
    if (!contents) return String(peek(object.constructor, 'name') || 'a class');
    for (const item of contents) if (isObject(item)) objects.add(item);
  }
  return undefined;
}
