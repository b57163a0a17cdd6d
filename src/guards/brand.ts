import { CLASS, check, isObject, KEY } from '../errors/arguments.js';
import { failure } from '../errors/singleton-error.js';
import type { Class } from '../store/format.js';

/** Makes `instanceof` accept the instances of every copy's class with the same key. Returns the class. */
export function brand<T extends Class>(Class: T, key: string): T {
  check(key, 'key', KEY);
  check(Class, 'Class', CLASS, key);
  const mark = Symbol.for(`absolute-singleton.brand:${key}`);
  const prototype = Class.prototype as object;
  if (Object.hasOwn(prototype, mark)) return Class;
  if (mark in prototype) throw failure('INVALID_ARGUMENT', 'a parent class has this key. Give each its own.', key);
  const own = Object.getOwnPropertyDescriptor(Class, Symbol.hasInstance);
  if (!Object.isExtensible(Class) || !Object.isExtensible(prototype) || own?.configurable === false) {
    throw failure('INVALID_ARGUMENT', 'the class is frozen. Brand it first.', key);
  }
  const ordinary = Class[Symbol.hasInstance];
  function hasInstance(this: Class, value: unknown): boolean {
    // A subclass inherits this method, but not the claim to its parent's instances.
    const isBranded = this.prototype === prototype && isObject(value) && mark in Object(Object.getPrototypeOf(value));
    return isBranded || ordinary.call(this, value);
  }
  Object.defineProperty(prototype, mark, { value: true });
  return Object.defineProperty(Class, Symbol.hasInstance, { value: hasInstance, configurable: true });
}
