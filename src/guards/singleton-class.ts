import { check, checkOptions, KEY } from '../errors/arguments.js';
import { SINGLETON_RULES, type SingletonOptions } from '../registry/options.js';
import { singleton } from '../registry/singleton.js';
import type { Class } from '../store/format.js';
import { brandAs } from './brand.js';

type Concrete = new (...args: never[]) => object;

export type SingletonClass<T extends Concrete> = T & {
  getInstance(...args: ConstructorParameters<T> | []): InstanceType<T>;
};

function guard<T extends Concrete>(key: string, Class: T, options: SingletonOptions<never> | undefined): T {
  brandAs(Class, `class:${key}`, key);
  const getInstance = (...args: unknown[]): object =>
    singleton(key, () => Reflect.construct(Class, args, Guarded) as never, options);
  const Guarded: T = new Proxy(Class, {
    construct(_target, args, newTarget): object {
      const isSubclass = Object.prototype.isPrototypeOf.call(Class.prototype, newTarget.prototype);
      return isSubclass ? Reflect.construct(Class, args, newTarget) : getInstance(...args);
    },
  });
  const hidden = { writable: true, configurable: true };
  Object.defineProperty(Class, 'getInstance', { value: getInstance, ...hidden });
  Object.defineProperty(Class.prototype, 'constructor', { value: Guarded, ...hidden });
  return Guarded;
}

/** A class whose `new` and `getInstance()` give the one instance, in every copy. Without a class, a decorator. */
export function singletonClass<T extends Concrete>(
  key: string,
  Class: T,
  options?: SingletonOptions<InstanceType<T>>,
): SingletonClass<T>;
export function singletonClass(key: string): <T extends Concrete>(Class: T, context?: ClassDecoratorContext) => T;
export function singletonClass(key: string, ...rest: [Class?, SingletonOptions<never>?]): unknown {
  check(key, 'key', KEY);
  const [Class, options] = rest;
  checkOptions(options, SINGLETON_RULES, key);
  return rest.length
    ? guard(key, Class as Concrete, options)
    : (Decorated: Concrete) => guard(key, Decorated, undefined);
}
