// A generic built-in method needs no internal slot, so it works on a bridge as on anything else. It arrives as the
// other realm's own method. Any other, such as `Map.prototype.get`, is bridged: the local one would refuse a proxy.

import type { Global } from '../../store/format.js';
import { attempt, ensure, isObject } from '../../support/values.js';

type Key = string | symbol;
type Field = 'value' | 'get' | 'set';

/** The globals that lead to the owners of generic methods. */
type Globals = Pick<Global, 'Object' | 'Function' | 'Array' | 'String' | 'Number' | 'Error'> &
  Partial<Pick<Global, 'Math' | 'Reflect' | 'JSON'>>;

interface Owner {
  find(globals: Globals): object | undefined;
  /** The owner's methods that read an internal slot. */
  except?: Key[];
}

const OWNERS: Owner[] = /* @__PURE__ */ ((): Owner[] => [
  { find: ({ Object: Class }) => Class.prototype },
  { find: ({ Function: Class }) => Class.prototype, except: ['toString', 'caller', 'arguments', Symbol.hasInstance] },
  { find: ({ Array: Class }) => Class.prototype },
  { find: ({ String: Class }) => Class.prototype, except: ['toString', 'valueOf'] },
  { find: ({ Error: Class }) => Class.prototype },
  { find: (globals) => globals.Object },
  { find: (globals) => globals.Array },
  { find: (globals) => globals.String },
  { find: (globals) => globals.Number },
  { find: (globals) => globals.Math },
  { find: (globals) => globals.Reflect },
  { find: (globals) => globals.JSON, except: ['stringify', 'isRawJSON'] },
])();

/** Where every realm keeps a generic method. `Array.prototype.values` is one that has two keys. */
interface Location {
  owner: Owner;
  keys: Key[];
  field: Field;
}

/** A generic method's place in the realm that it goes to. */
export interface LocalMethod {
  owner: object;
  keys: Key[];
  /** Absent if that realm has replaced its own. */
  counterpart: object | undefined;
}

/** The source text of a built-in method. A bound function and a proxy have no name in theirs. */
function nativeSource(value: unknown): string | undefined {
  if (typeof value !== 'function') return undefined;
  const source = Function.prototype.toString.call(value);
  const isNative = source.length < 100 && /^\s*function [^(]+\(\) \{\s+\[native code\]\s+\}\s*$/.test(source);
  return isNative && !Object.hasOwn(value, 'prototype') ? source : undefined;
}

/** For a realm whose global is unknown: its `Object` makes a value of each of these classes. */
function globalsReachedFrom(realm: object): Globals {
  const TheirObject = realm.constructor as ObjectConstructor;
  let typeError: unknown;
  try {
    TheirObject.keys(null as never);
  } catch (error) {
    typeError = error;
  }
  return {
    Object: TheirObject,
    Function: TheirObject.constructor as FunctionConstructor,
    Array: TheirObject.keys({}).constructor as ArrayConstructor,
    String: TheirObject('').constructor,
    Number: TheirObject(0).constructor,
    Error: Object.getPrototypeOf((typeError as Error).constructor),
  };
}

function locateMethods(globals: Globals | undefined): WeakMap<object, Location> {
  const locations = new WeakMap<object, Location>();
  for (const owner of OWNERS) {
    const object = globals && attempt(() => owner.find(globals));
    if (!isObject(object)) continue;
    for (const key of Reflect.ownKeys(object)) {
      if (owner.except?.includes(key)) continue;
      const descriptor = Reflect.getOwnPropertyDescriptor(object, key);
      for (const field of ['value', 'get', 'set'] as const) {
        const method = descriptor?.[field];
        if (nativeSource(method)) ensure(locations, method, () => ({ owner, keys: [], field })).keys.push(key);
      }
    }
  }
  return locations;
}

/** By the realm's global, or by its `Object.prototype` while the global is unknown. */
const locationsByRealm = /* @__PURE__ */ new WeakMap<object, WeakMap<object, Location>>();

function locationOf(method: object, source: Global | undefined): Location | undefined {
  const realm = attempt(() => Object.getPrototypeOf(Object.getPrototypeOf(method)) as object | null);
  if (!realm) return undefined;
  const global = source?.Object.prototype === realm ? source : undefined;
  const locate = (): WeakMap<object, Location> => locateMethods(global ?? attempt(() => globalsReachedFrom(realm)));
  return ensure(locationsByRealm, global ?? realm, locate).get(method);
}

/** Where `global` has the same method, if `method` is a generic built-in one. `source` is where it comes from. */
export function localMethodIn(global: Global, method: object, source: Global | undefined): LocalMethod | undefined {
  const text = nativeSource(method);
  const location = text ? locationOf(method, source) : undefined;
  const owner = location && attempt(() => location.owner.find(global));
  if (!location || !owner) return undefined;
  const { keys, field } = location;
  const candidates = keys.map((key) => Reflect.getOwnPropertyDescriptor(owner, key)?.[field]);
  return { owner, keys, counterpart: candidates.find((candidate) => nativeSource(candidate) === text) };
}
