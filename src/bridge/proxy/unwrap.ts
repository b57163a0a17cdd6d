import { originalOf, recordOf } from '../../store/originals.js';
import { realmStore } from '../../store/realm-store.js';
import { BOOLEAN, checkOptions } from '../../support/arguments.js';
import { unwrapDeep } from './unwrap-deep.js';

export interface UnwrapOptions {
  /** Also replace the bridges inside. What holds one is copied; nothing is changed in place. */
  deep?: boolean | undefined;
}

/** The real object behind a bridge; any other value as it is. */
export function unwrap<T>(value: T, options?: UnwrapOptions): T {
  const { deep } = checkOptions(options, { deep: BOOLEAN });
  return (deep ? unwrapDeep(value) : originalOf(realmStore(), value)) as T;
}

export function isBridge(value: unknown): boolean {
  return !!recordOf(value);
}

/** Whether two values are one instance, looking through bridges. */
export function sameInstance(left: unknown, right: unknown): boolean {
  return Object.is(unwrap(left), unwrap(right));
}
