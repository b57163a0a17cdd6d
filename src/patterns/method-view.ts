// A proxy that replaces an object's methods and passes all else through.

import { dropOtherKeys, lockShadow, shadowFactory, syncProperty } from '../support/shadow-target.js';
import { ensure } from '../support/values.js';

type Name = string | symbol;

/** The object behind each view and each view's shadow, for `inspect`. */
const originals = /* @__PURE__ */ new WeakMap<object, object>();

const shadowOf = /* @__PURE__ */ shadowFactory(function showOriginal() {
  return originals.get(this);
});

/** A view of `object` on which calling any method calls `callMethod` instead. */
export function viewOf(object: object, callMethod: (name: Name, args: unknown[]) => unknown): object {
  const shadow = shadowOf(object);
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
    syncProperty(shadow, name, descriptor, !Object.isExtensible(object));
    return descriptor;
  }

  function syncExtensible(): boolean {
    if (Object.isExtensible(object)) return true;
    lockShadow(shadow, Reflect.getPrototypeOf(object), Reflect.ownKeys(object), describe);
    return false;
  }

  const view = new Proxy(shadow, {
    get: (_shadow, name) => replace(name, Reflect.get(object, name)),
    set: (_shadow, name, value) => Reflect.set(object, name, value),
    has: (_shadow, name) => describe(name) !== undefined || Reflect.has(object, name),
    getOwnPropertyDescriptor: (_shadow, name) => describe(name),
    defineProperty: (_shadow, name, descriptor) =>
      Reflect.defineProperty(object, name, descriptor) && describe(name) !== undefined,
    deleteProperty: (_shadow, name) => Reflect.deleteProperty(object, name) && Reflect.deleteProperty(shadow, name),
    ownKeys() {
      const names = Reflect.ownKeys(object);
      if (!Object.isExtensible(shadow)) dropOtherKeys(shadow, names);
      return names;
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(object),
    setPrototypeOf: (_shadow, prototype) => Reflect.setPrototypeOf(object, prototype),
    isExtensible: syncExtensible,
    preventExtensions: () => Reflect.preventExtensions(object) && !syncExtensible(),
    apply: (_shadow, self, args) => Reflect.apply(object as () => unknown, self, args),
    construct: (_shadow, args) => Reflect.construct(object as new () => object, args),
  });
  originals.set(view, object);
  originals.set(shadow, object);
  return view;
}
