// Small helpers for values that may come from any realm, and that may throw when a property is read.

export function ignore(): void {}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}

/** Reads a property that may be absent. Strict settings objects and revoked proxies throw instead of lacking it. */
export function peek(value: unknown, name: PropertyKey): unknown {
  try {
    return (value as Record<PropertyKey, unknown> | undefined)?.[name];
  } catch {
    return undefined;
  }
}

/** Runs a function and returns its result, or `undefined` if it throws. */
export function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/**
 * Tags hold across realms, and reading one does not touch `then`, which would run a query builder.
 * The promises of Hermes have no tag.
 */
export function isPromise(value: unknown): value is Promise<unknown> {
  try {
    return (value as Promise<unknown> | undefined)?.[Symbol.toStringTag] === 'Promise' || value instanceof Promise;
  } catch {
    return false;
  }
}

export function isNamespace(value: unknown): boolean {
  return peek(value, Symbol.toStringTag) === 'Module';
}

/** Node 20's contexts lack the well-known symbols for disposal, which in that release are registered ones. */
export function disposalSymbol(name: 'asyncDispose' | 'dispose'): symbol {
  return Symbol[name] ?? Symbol.for(`nodejs.${name}`);
}

interface Lookup<Key, Value> {
  has(key: Key): boolean;
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** Returns the value under `key`. If there is none, it creates and stores the value first. */
export function ensure<Key, Value>(map: Lookup<Key, Value>, key: Key, create: () => NoInfer<Value>): Value {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as Value;
}

/** The last item of a list. Hermes has no `at`. */
export function lastOf<Item>(items: readonly Item[]): Item | undefined {
  return items[items.length - 1];
}

/** Resolves when all the promises have settled. Hermes has no `Promise.allSettled`. */
export function whenAllSettled(promises: unknown[]): Promise<unknown> {
  return Promise.all(promises.map((promise) => Promise.resolve(promise).catch(ignore)));
}
