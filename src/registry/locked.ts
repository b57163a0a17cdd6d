import { check, checkOptions, DURATION, KEYS, OBJECT } from '../errors/arguments.js';
import { ensure } from '../store/ensure.js';
import { originalOf } from '../store/originals.js';
import { realmStore } from '../store/realm-store.js';
import { rootTable } from '../store/root-tables.js';
import { lockOf, takeTurn } from './lock.js';
import { checkTimers } from './timeout.js';

export interface LockedOptions<T> {
  /** Methods that may run together. Any other runs alone. */
  read?: readonly (keyof T & string)[] | undefined;
  /** How long a call may wait for its turn. */
  timeoutMs?: number | undefined;
}

/** `T`, with every named method async. */
export type Locked<T> = {
  [Name in keyof T]: Name extends string
    ? T[Name] extends (...args: infer Args) => infer Result
      ? Result extends Promise<unknown>
        ? T[Name]
        : (...args: Args) => Promise<Awaited<Result>>
      : T[Name]
    : T[Name];
};

const hasFixedMethod = (object: object): boolean =>
  Reflect.ownKeys(object).some((name) => {
    const { value, writable, configurable } = Reflect.getOwnPropertyDescriptor(object, name) ?? {};
    return typeof value === 'function' && !writable && !configurable;
  });

/** A view of `instance` whose methods take turns. */
export function locked<T extends object>(instance: T, options?: LockedOptions<T>): Locked<T> {
  check(instance, 'instance', OBJECT);
  const { read = [], timeoutMs } = checkOptions(options, { read: KEYS, timeoutMs: DURATION });
  if (timeoutMs) checkTimers(realmStore());
  const original = originalOf(realmStore(), instance) as object;
  const lock = lockOf(original);
  const self = lock.instance === original ? instance : lock.instance;
  const methods = new Map<string | symbol, unknown>();
  const methodOf =
    (name: string | symbol) =>
    (...args: unknown[]): unknown => {
      const call = (): unknown => Reflect.apply(Reflect.get(self, name), self, args);
      const isPlain = typeof name === 'symbol' || name in Object.prototype;
      return isPlain ? call() : takeTurn(lock, (read as readonly string[]).includes(name), timeoutMs, call);
    };
  // A proxy may not report another method than its target is fixed to, so such a target is only inherited from.
  const view = new Proxy(!Object.isExtensible(self) || hasFixedMethod(self) ? (Object.create(self) as object) : self, {
    get(_target, name): unknown {
      const value: unknown = Reflect.get(self, name);
      return typeof value === 'function' && name !== 'constructor'
        ? ensure(methods, name, () => methodOf(name))
        : value;
    },
    set: (_target, name, value): boolean => Reflect.set(self, name, value),
  });
  rootTable(realmStore(), 'locks').set(view, lock);
  return view as Locked<T>;
}
