// Look-ups by key alone, for callers that bring no factory.

import { entriesAt, onlyEntryAt, visibleEntries } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { isClosed } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { isClosing } from '../store/states.js';
import { check, checkOptions, KEY, OBJECT } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import type { AcceptedOptions } from './accepted-options.js';
import type { PerOption, Singletons, Stated } from './options.js';
import { nextReadyMember } from './pool.js';
import { noteAnswer, request } from './request.js';
import { adviceForMissingKey, liveEntries, select, selectKnown } from './select.js';
import { acceptedValue, shortcutValue } from './shortcuts.js';

const accepted: AcceptedOptions = /* @__PURE__ */ new WeakMap();

function checkLookup(key: string, options: PerOption | undefined): PerOption {
  check(key, 'key', KEY);
  return checkOptions(options, { per: OBJECT }, key);
}

function notFound(store: Store, key: string, { per }: PerOption): Error {
  if (per)
    return failure(
      'NOT_FOUND',
      'no instance exists for this `per` object. Pass the same { per } to singleton or define first.',
      key,
    );
  if (isClosed(store))
    return failure(
      'NOT_FOUND',
      'not defined, and shutdown has begun. List this key in the dependsOn of the keys that use it.',
      key,
    );
  if (store.parent && store.only && !store.only.has(key) && hasIn(store.parent, key)) {
    return failure('NOT_FOUND', 'the host has this key, but does not share it. Add it to "only" in the host.', key);
  }
  const keys = visibleEntries(store).flatMap((entry) => (isClosing(entry) ? [] : entry.key));
  const advice = keys.includes(key)
    ? 'It exists for a `per` object; pass that object as { per }.'
    : adviceForMissingKey(key, keys);
  return failure('NOT_FOUND', `not defined. ${advice}`, key);
}

/** The slow path, for a request that no shortcut has answered. */
function requestKnown(store: Store, key: string, options: PerOption | undefined): unknown {
  const member = options === undefined && nextReadyMember(onlyEntryAt(store, key));
  if (member) return member.value;
  const lookup = checkLookup(key, options);
  const selected = lookup.per ? select(store, key, lookup) : selectKnown(store, key);
  if (!selected) throw notFound(store, key, lookup);
  const recipe = { owner: store, key, options: lookup, site: get };
  const answer = request(recipe);
  if (lookup.per) noteAnswer(accepted, recipe, answer, answer.value);
  return answer.value;
}

export function getIn(store: Store, key: string, options?: PerOption): unknown {
  const value = options === undefined ? shortcutValue(store, key) : acceptedValue(accepted, store, key, options);
  return value === undefined ? requestKnown(store, key, options) : value;
}

export function hasIn(store: Store, key: string, options?: PerOption): boolean {
  const { per } = checkLookup(key, options);
  const entries = entriesAt(store, key);
  if (entries.some((entry) => entry.state === 'override')) return true;
  const [first] = entries;
  if (first?.options.target) return hasIn(first.owner, first.options.target, options);
  if (liveEntries(store, key, per).length > 0) return true;
  return store.fallback !== undefined && hasIn(store.fallback, key, options);
}

/**
 * Returns the instance of a key that is declared in the `Singletons` interface, with the declared type. If the key is
 * defined but has no instance yet, its factory runs now.
 *
 * @example
 * ```ts
 * import { define, get } from 'absolute-singleton';
 *
 * declare module 'absolute-singleton' {
 *   interface Singletons {
 *     'shop/stock': Map<string, number>;
 *   }
 * }
 *
 * define('shop/stock', () => new Map<string, number>());
 * get('shop/stock').set('tea', 20);
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the key or an option is not valid.
 * @throws `ERR_SINGLETON_NOT_FOUND` if the key has neither a definition nor an instance.
 * @throws `ERR_SINGLETON_CYCLE` if the factory needs its own key, directly or through other keys.
 * @throws `ERR_SINGLETON_TIMEOUT` as a rejection, if an async factory takes longer than its `timeoutMs`.
 * @throws `ERR_SINGLETON_CLOSED` if the instance would have to be created after shutdown has begun.
 */
export function get<Key extends keyof Singletons>(key: Key, options?: PerOption): Singletons[Key];
/**
 * Returns the instance of `key`. If the key is defined but has no instance yet, its factory runs now. The type argument
 * states the instance's type, and is not checked at run time.
 *
 * @example
 * ```ts
 * import { define, get } from 'absolute-singleton';
 *
 * define('shop/prices', () => new Map<string, number>());
 * get<Map<string, number>>('shop/prices').set('tea', 3);
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the key or an option is not valid.
 * @throws `ERR_SINGLETON_NOT_FOUND` if the key has neither a definition nor an instance.
 * @throws `ERR_SINGLETON_CYCLE` if the factory needs its own key, directly or through other keys.
 * @throws `ERR_SINGLETON_TIMEOUT` as a rejection, if an async factory takes longer than its `timeoutMs`.
 * @throws `ERR_SINGLETON_CLOSED` if the instance would have to be created after shutdown has begun.
 */
export function get<T = unknown>(key: string, options?: PerOption): Stated<T>;
export function get(key: string, options?: PerOption): unknown {
  return getIn(realmStore(), key, options);
}

/**
 * Returns whether `key` has a definition or an instance. It never runs a factory.
 *
 * @example
 * ```ts
 * import { define, has } from 'absolute-singleton';
 *
 * define('shop/prices', () => new Map());
 * has('shop/prices'); // true
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the key or an option is not valid.
 */
export function has(key: string, options?: PerOption): boolean {
  return hasIn(realmStore(), key, options);
}
