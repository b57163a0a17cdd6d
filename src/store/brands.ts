// The mark by which copies recognise each other's classes, for `brand` and `singletonClass`.

import { CLASS, check } from '../support/arguments.js';
import type { Class } from '../support/class.js';
import { failure } from '../support/errors.js';
import { isObject } from '../support/values.js';
import { warnOnce } from '../support/warnings.js';

/** Hermes 0.12 does not call a function's `Symbol.hasInstance`. */
function engineAsksClasses(): boolean {
  const AcceptsAll = Object.defineProperty(class {}, Symbol.hasInstance, { value: () => true });
  return {} instanceof AcceptsAll;
}

/** Brands a class. Copies recognise each other by `label`, and error messages show `key`. */
export function brandAs<T extends Class>(Class: T, label: string, key: string): T {
  check(Class, 'Class', CLASS, key);
  const mark = Symbol.for(`absolute-singleton.brand:${label}`);
  const { prototype } = Class;
  if (Object.hasOwn(prototype, mark)) return Class;
  if (mark in prototype)
    throw failure('INVALID_ARGUMENT', 'a parent class already has this key. Give each class its own key.', key);
  const own = Object.getOwnPropertyDescriptor(Class, Symbol.hasInstance);
  if (!Object.isExtensible(Class) || !Object.isExtensible(prototype) || own?.configurable === false) {
    throw failure('INVALID_ARGUMENT', 'the class is frozen. Freeze it after this call.', key);
  }
  const ordinary = Class[Symbol.hasInstance];
  function hasInstance(this: Class, value: unknown): boolean {
    // A subclass inherits this method, but must not accept its parent's instances.
    const isBranded = this.prototype === prototype && isObject(value) && mark in Object(Object.getPrototypeOf(value));
    return isBranded || ordinary.call(this, value);
  }
  Object.defineProperty(prototype, mark, { value: true });
  Object.defineProperty(Class, Symbol.hasInstance, { value: hasInstance, configurable: true });
  if (!engineAsksClasses()) {
    warnOnce('This engine ignores Symbol.hasInstance, so a brand cannot fix instanceof. Test for a field instead.');
  }
  return Class;
}
