import type { Handle } from '../registry/define.js';
import type { SingletonOf, Stated } from '../registry/options.js';
import { addEntry } from '../registry/recipe.js';
import { allEntries, drop, entriesAt } from '../store/entries.js';
import { STORE_KEY } from '../store/find.js';
import type { Override as OverrideEntry, Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { isAsync, isLasting, isRunning } from '../store/states.js';
import { check, isKey, type Rule } from '../support/arguments.js';
import { quote } from '../support/text.js';
import { disposalSymbol, peek } from '../support/values.js';
import { warnOnce } from '../support/warnings.js';

export interface Override extends Disposable {
  /** Ends this override. Earlier and later overrides of the key are not affected. */
  restore(): void;
}

const KEY_OR_HANDLE: Rule = [
  (value) => isKey(value) || (isKey(peek(value, 'key')) && typeof peek(value, 'get') === 'function'),
  'a non-empty string or a handle',
];

/** A lasting instance outlives the test. Its factory may ask through any copy, and every copy reads the entry's `value`. */
function warnWhenKept(entry: OverrideEntry): void {
  let { value } = entry;
  function get(): unknown {
    const keeper = allEntries(realmStore()).find((other) => isLasting(other) && isRunning(other));
    if (keeper) {
      warnOnce(
        `The factory of the lasting ${quote(keeper.key)} got the override of ${quote(entry.key)}, and may keep it after the test. Make ${quote(keeper.key)} before the override, or dispose it afterwards.`,
      );
    }
    return value;
  }
  function set(promised: unknown): void {
    value = promised;
  }
  Object.defineProperty(entry, 'value', { get, set });
}

/**
 * Replaces the instance of the handle's key with `value`, for every copy of this package, every handle and every linked
 * realm. The replacement lasts until you call `restore()`, or until the surrounding isolation ends.
 *
 * @example
 * ```ts
 * import { override } from 'absolute-singleton/testing';
 * import { define } from 'absolute-singleton';
 *
 * const clock = define('app/clock', () => ({ now: () => Date.now() }));
 * const fake = override(clock, { now: () => 0 });
 * clock.get().now(); // 0
 * fake.restore();
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the first argument is neither a key nor a handle.
 */
export function override<T>(handle: Handle<T>, value: Stated<T | Awaited<T>>): Override;
/**
 * Replaces the instance of `key` with `value`, for every copy of this package, every handle and every linked realm. The
 * replacement lasts until you call `restore()`, or until the surrounding isolation ends.
 *
 * @example
 * ```ts
 * import { override } from 'absolute-singleton/testing';
 *
 * const fake = override('app/clock', { now: () => 0 });
 * fake.restore();
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the first argument is neither a key nor a handle.
 */
export function override<Key extends string>(key: Key, value: SingletonOf<Key> | Awaited<SingletonOf<Key>>): Override;
export function override(target: string | Handle<unknown>, instance: unknown): Override {
  check(target, 'key', KEY_OR_HANDLE);
  const key = typeof target === 'string' ? target : target.key;
  const registry = peek(target, STORE_KEY) as Store | undefined;
  const owner = registry ?? realmStore();
  const value = entriesAt(owner, key).some(isAsync) ? Promise.resolve(instance) : instance;
  const entry = addEntry<OverrideEntry>(
    { key, owner, options: {}, site: override },
    { state: 'override', instance, value },
  );
  warnWhenKept(entry);
  if (registry) rootOf(realmStore()).scopes?.dropAtEnd?.(entry);
  const restore = (): void => drop(entry);
  return { restore, [disposalSymbol('dispose')]: restore } as unknown as Override;
}
