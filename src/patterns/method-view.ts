// A proxy that replaces an object's methods and passes all else through. A proxy may not report another method
// than its target is frozen to, so its target is a stand-in, which is told only what the engine checks.

import { ensure } from '../support/values.js';

type Name = string | symbol;

function standInFor(object: object): object {
  const standIn = typeof object === 'function' ? (() => {}).bind(undefined) : Array.isArray(object) ? [] : {};
  // Node's `inspect` skips the traps and reads the stand-in.
  return Object.setPrototypeOf(standIn, { [Symbol.for('nodejs.util.inspect.custom')]: () => object });
}

/** A view of `object` on which calling any method calls `callMethod` instead. */
export function viewOf(object: object, callMethod: (name: Name, args: unknown[]) => unknown): object {
  const standIn = standInFor(object);
  const methods = new Map<Name, unknown>();

  function replace(name: Name, value: unknown): unknown {
    if (typeof value !== 'function' || name === 'constructor') return value;
    return ensure(
      methods,
      name,
      () =>
        (...args: unknown[]) =>
          callMethod(name, args),
    );
  }

  function describe(name: Name): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(object, name);
    if (descriptor && 'value' in descriptor) descriptor.value = replace(name, descriptor.value);
    // The engine compares the answer with the stand-in's property.
    if (!descriptor) Reflect.deleteProperty(standIn, name);
    else if (!descriptor.configurable || !Object.isExtensible(object))
      Reflect.defineProperty(standIn, name, descriptor);
    return descriptor;
  }

  /** A proxy that is not extensible needs a target that is not, with the same prototype and keys. */
  function syncExtensible(): boolean {
    if (Object.isExtensible(object)) return true;
    Reflect.setPrototypeOf(standIn, Reflect.getPrototypeOf(object));
    for (const name of [...Reflect.ownKeys(standIn), ...Reflect.ownKeys(object)]) describe(name);
    Reflect.preventExtensions(standIn);
    return false;
  }

  return new Proxy(standIn, {
    get: (_standIn, name) => replace(name, Reflect.get(object, name)),
    set: (_standIn, name, value) => Reflect.set(object, name, value),
    has: (_standIn, name) => describe(name) !== undefined || Reflect.has(object, name),
    getOwnPropertyDescriptor: (_standIn, name) => describe(name),
    defineProperty: (_standIn, name, descriptor) =>
      Reflect.defineProperty(object, name, descriptor) && describe(name) !== undefined,
    deleteProperty: (_standIn, name) => Reflect.deleteProperty(object, name) && Reflect.deleteProperty(standIn, name),
    ownKeys() {
      if (!Object.isExtensible(standIn)) syncExtensible();
      return Reflect.ownKeys(object);
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(object),
    setPrototypeOf: (_standIn, prototype) => Reflect.setPrototypeOf(object, prototype),
    isExtensible: syncExtensible,
    preventExtensions: () => Reflect.preventExtensions(object) && !syncExtensible(),
    apply: (_standIn, self, args) => Reflect.apply(object as () => unknown, self, args),
    construct: (_standIn, args) => Reflect.construct(object as new () => object, args),
  });
}
