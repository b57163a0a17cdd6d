import { types } from 'node:util';
import type { Global } from '../../store/format.js';
import { isObject, peek } from '../../support/values.js';

/** The language's classes that a clone can have. Node's own, such as `Blob`, are the same in every context. */
const CLASS_NAMES = `Object Array Boolean Number String BigInt Date RegExp Map Set
  Error EvalError RangeError ReferenceError SyntaxError TypeError URIError
  ArrayBuffer SharedArrayBuffer DataView Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array
  Int32Array Uint32Array BigInt64Array BigUint64Array Float16Array Float32Array Float64Array`.split(/\s+/);

function partsOf(value: object): Iterable<unknown> {
  if (ArrayBuffer.isView(value)) return [value.buffer];
  if (types.isMap(value)) return [...value.keys(), ...value.values()];
  if (types.isSet(value)) return value;
  if (types.isNativeError(value)) return [peek(value, 'cause')];
  return types.isStringObject(value) ? [] : Object.values(value);
}

/** A `structuredClone` whose results belong to `global`. Nothing else refers to a new clone, so it can change realm. */
export function structuredCloneFor(global: Global): typeof structuredClone {
  const prototypes = new Map<unknown, unknown>(
    CLASS_NAMES.map((name) => [name, peek(peek(global, name), 'prototype')]),
  );

  function moveToRealm(clone: unknown): void {
    // A set visits what is added during the loop, and each object once.
    const objects = new Set(isObject(clone) ? [clone] : []);
    for (const object of objects) {
      const prototype = prototypes.get(Object.getPrototypeOf(object)?.constructor?.name);
      if (!isObject(prototype)) continue;
      for (const part of partsOf(object)) if (isObject(part)) objects.add(part);
      Object.setPrototypeOf(object, prototype);
    }
  }

  return function structuredClone<T>(...args: [value: T]): T {
    const clone = globalThis.structuredClone(...args);
    moveToRealm(clone);
    return clone;
  };
}
