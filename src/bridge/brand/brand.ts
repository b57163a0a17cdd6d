import { brandAs } from '../../store/brands.js';
import { check, KEY } from '../../support/arguments.js';
import type { Class } from '../../support/class.js';

/** Makes `instanceof` accept the instances of every copy's class with the same key. Returns the class. */
export function brand<T extends Class>(Class: T, key: string): T {
  check(key, 'key', KEY);
  return brandAs(Class, key, key);
}
