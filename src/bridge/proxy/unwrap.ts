import { originalOf, recordOf } from '../../store/originals.js';
import { realmStore } from '../../store/realm-store.js';
import { BOOLEAN, checkOptions } from '../../support/arguments.js';
import { unwrapDeep } from './unwrap-deep.js';

export interface UnwrapOptions {
  /** Also replace the bridges inside. What holds one is copied; nothing is changed in place. */
  deep?: boolean | undefined;
}

/**
 * Returns the real object behind a bridge. A value that is not a bridge is returned unchanged.
 *
 * @example
 * ```ts
 * import { bridge, unwrap } from 'absolute-singleton';
 * import { runInNewContext } from 'node:vm';
 *
 * const foreign = runInNewContext('[1, 2]');
 * unwrap(bridge(foreign)) === foreign; // true
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is not valid.
 */
export function unwrap<T>(value: T, options?: UnwrapOptions): T {
  const { deep } = checkOptions(options, { deep: BOOLEAN });
  return (deep ? unwrapDeep(value) : originalOf(realmStore(), value)) as T;
}

/**
 * Returns whether `value` is a bridge, which stands for an object from another realm or copy. It never throws.
 *
 * @example
 * ```ts
 * import { bridge, isBridge } from 'absolute-singleton';
 * import { runInNewContext } from 'node:vm';
 *
 * const foreign = runInNewContext('[1, 2]');
 * isBridge(bridge(foreign)); // true
 * ```
 */
export function isBridge(value: unknown): boolean {
  return !!recordOf(value);
}

/**
 * Returns whether two values are the same instance. A bridge counts as the real object behind it.
 *
 * @example
 * ```ts
 * import { bridge, sameInstance } from 'absolute-singleton';
 * import { runInNewContext } from 'node:vm';
 *
 * const foreign = runInNewContext('[1, 2]');
 * sameInstance(bridge(foreign), foreign); // true
 * ```
 * @throws `ERR_SINGLETON_STORE` if other code has put its own value under the global symbol that holds this package's
 * store.
 */
export function sameInstance(left: unknown, right: unknown): boolean {
  return Object.is(unwrap(left), unwrap(right));
}
