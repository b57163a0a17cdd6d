import type { Class } from '../support/class.js';
import { check, checkKey } from './errors.js';

/** Makes `instanceof` accept the instances of every copy's class with the same key. Returns the class. */
export function brand<T extends Class>(Class: T, key: string): T {
  checkKey(key);
  check(typeof (Class as unknown) === 'function' && Class.prototype, key, 'the class must be a constructor.');
  const mark = Symbol.for(`absolute-singleton.brand:${key}`);
  const { prototype } = Class;
  if (Object.hasOwn(prototype, mark)) return Class;
  check(!(mark in prototype), key, 'the parent class has this key.');
  const ordinary = Class[Symbol.hasInstance];
  function hasInstance(this: Class, value: unknown): boolean {
    // A subclass inherits this method, but not the claim to its parent's instances.
    const isBranded =
      this.prototype === prototype && Object(value) === value && mark in Object(Object.getPrototypeOf(value));
    return isBranded || ordinary.call(this, value);
  }
  const isAccepted =
    Object.isExtensible(prototype) &&
    Reflect.defineProperty(Class, Symbol.hasInstance, { value: hasInstance, configurable: true });
  check(isAccepted, key, 'the class is frozen.');
  Reflect.defineProperty(prototype, mark, { value: true });
  return Class;
}
