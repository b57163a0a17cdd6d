import type { Global } from '../../store/format.js';
import { originalOf, recordOf } from '../../store/originals.js';
import { realmStore } from '../../store/realm-store.js';
import { BOOLEAN, CLASS, checkOptions, isClass, type Rule } from '../../support/arguments.js';
import type { Class } from '../../support/class.js';
import { failure } from '../../support/errors.js';
import { isNamespace, isObject, peek } from '../../support/values.js';
import { prototypesOf, realmOf } from '../ancestry.js';
import { builtinName, classOfPrototype } from '../builtins.js';
import { rememberOwnSyntax } from '../syntax-classes.js';
import { crossOnRequest } from './cross.js';
import { classPairs, crossingFor, type Pair, rememberGlobal } from './crossings.js';
import { checkShape } from './shape.js';

export interface NativesOption {
  /** A `Date`, `RegExp`, `Map`, `Set` or boxed primitive arrives as a real local one, which native code can read. */
  natives?: boolean | undefined;
}

export interface BridgeOptions extends NativesOption {
  /** Classes of the value's side, each with the class that stands for it here. */
  pairs?: readonly Pair[] | undefined;
  /** The global of the value's realm, so that arguments become native there too. */
  from?: object | undefined;
  /** Accept a value that lacks methods of `as`. */
  partial?: boolean | undefined;
}

export interface BridgeAsOptions<T> extends BridgeOptions {
  /** The class that stands for the value's own class here. */
  as: Class<T>;
}

const UNKNOWN_REALM = {};

const isPair = (pair: unknown): boolean => Array.isArray(pair) && pair.length === 2 && pair.every(isClass);

const RULES: Record<string, Rule> = {
  as: CLASS,
  pairs: [(pairs) => Array.isArray(pairs) && pairs.every(isPair), 'an array of [theirs, mine] classes'],
  from: [(global) => typeof (global as Global | null)?.Object === 'function', 'a global object'],
  partial: BOOLEAN,
  natives: BOOLEAN,
};

/** Returns the pair that makes `value` an instance of `As`, unless `pairs` already has such a pair. */
function pairAs(value: object, As: Class, pairs: readonly Pair[]): Pair[] {
  const chain = prototypesOf(value);
  if (pairs.some(([theirs, mine]) => mine === As && chain.includes(theirs.prototype))) return [];
  if (chain.includes(As.prototype)) return [[As, As]];
  const [prototype] = chain;
  const theirs = prototype && classOfPrototype(prototype);
  if (prototype && theirs && builtinName(prototype) !== 'Object') return [[theirs as Class, As]];
  throw failure('INVALID_ARGUMENT', '"as" needs an instance of a class: a plain object has no class to pair.');
}

/** A module's namespace has no prototype, but what it exports has. */
function realmOfExports(value: object, here: object): object | undefined {
  if (!isNamespace(value)) return undefined;
  const exported = Reflect.ownKeys(value).map((name) => peek(value, name));
  const realms = exported.filter(isObject).map((each) => realmOf(prototypesOf(each)));
  return realms.find((realm) => realm && realm !== here);
}

/** `value` as realm `to` should see it. */
export function bridgeTo(to: object, value: unknown, options?: Partial<BridgeAsOptions<unknown>>): unknown {
  const { as, pairs = [], from, partial, natives } = checkOptions(options, RULES);
  if (as && !(partial && isObject(value))) checkShape(Object(value), as);
  if (!isObject(value)) return value;
  rememberOwnSyntax();
  const record = recordOf(value);
  const earlier = record?.crossing.to === to ? record.crossing : undefined;
  if (earlier && !as && !pairs.length && !from && natives === undefined) return value;
  const original = originalOf(realmStore(), value) as object;
  const global = from as Global | undefined;
  if (global) rememberGlobal(global.Object.prototype, global);
  const realm =
    global?.Object.prototype ??
    record?.crossing.from ??
    realmOf(prototypesOf(original)) ??
    realmOfExports(original, to);
  const all = [...(earlier ? classPairs(earlier) : []), ...pairs];
  if (as) all.push(...pairAs(original, as, all));
  // An object with no prototype does not tell its realm, so it gets one that stands for any other.
  const source = realm ?? (to === realmStore().realm ? UNKNOWN_REALM : realmStore().realm);
  const crossing = crossingFor(source, to, all, natives ?? !!earlier?.mirrors);
  return crossing ? crossOnRequest(original, crossing, natives) : original;
}

/**
 * Returns a bridge through which an instance from another realm or copy behaves as an instance of the local class `as`,
 * including for `instanceof`. A bridge is a proxy, so the real object still holds the state.
 *
 * @example
 * ```ts
 * import { bridge } from 'absolute-singleton';
 * import { runInNewContext } from 'node:vm';
 *
 * class Point {}
 * const foreign: unknown = runInNewContext('new (class Point {})()');
 * bridge(foreign, { as: Point }) instanceof Point; // true
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is not valid, or the value is a plain object.
 * @throws `ERR_SINGLETON_SHAPE` if the value lacks methods of the `as` class, and `partial` is not set.
 */
export function bridge<T>(value: unknown, options: BridgeAsOptions<T>): T;
/**
 * Returns a bridge through which a value from another realm or copy behaves as a local value, including for
 * `instanceof`. A bridge is a proxy, so the real object still holds the state. A value that needs no bridge is returned
 * unchanged.
 *
 * @example
 * ```ts
 * import { bridge } from 'absolute-singleton';
 * import { runInNewContext } from 'node:vm';
 *
 * bridge(runInNewContext('[1, 2]')) instanceof Array; // true
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is not valid.
 */
export function bridge<T>(value: T, options?: BridgeOptions): T;
export function bridge(value: unknown, options?: Partial<BridgeAsOptions<unknown>>): unknown {
  return bridgeTo(realmStore().realm, value, options);
}
