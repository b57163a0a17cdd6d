import { brandAs } from '../../store/brands.js';
import { check, KEY } from '../../support/arguments.js';
import type { Class } from '../../support/class.js';

/**
 * Makes `instanceof` on this class accept the instances of every class that is branded with the same key, such as the
 * same class in another copy of your package. Returns the class.
 *
 * @example
 * ```ts
 * import { brand } from 'absolute-singleton';
 *
 * class ParseError extends Error {}
 * brand(ParseError, 'my-parser/ParseError');
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the key or the class is not valid, the class is frozen, or its parent
 * class has the same key.
 */
export function brand<T extends Class>(Class: T, key: string): T {
  check(key, 'key', KEY);
  return brandAs(Class, key, key);
}
