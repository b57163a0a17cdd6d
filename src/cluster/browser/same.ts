import { isObject } from '../../support/values.js';
import { bytesOf, tagOf } from './copy.js';

/** What a cloned object consists of, in order. Nothing if its contents cannot be read at once, as with a Blob. */
function partsOf(value: object): ArrayLike<unknown> | undefined {
  if (ArrayBuffer.isView(value)) return bytesOf(value);
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (value instanceof Map || value instanceof Set) return [...value];
  if (value instanceof Date) return [value.getTime()];
  if (value instanceof RegExp) return [String(value)];
  if (Array.isArray(value)) return [value.length, ...Object.entries(value).flat()];
  return tagOf(value) === 'Object' ? Object.entries(value).flat() : undefined;
}

/** Whether two clones are certainly the same. `pairs` holds the objects that have been matched, so that a cycle ends. */
export function isSameClone(one: unknown, other: unknown, pairs: Map<object, object> = new Map()): boolean {
  if (!isObject(one) || !isObject(other)) return Object.is(one, other);
  if (pairs.has(one)) return pairs.get(one) === other;
  pairs.set(one, other);
  const mine = partsOf(one);
  const theirs = partsOf(other);
  if (!mine || mine.length !== theirs?.length || tagOf(one) !== tagOf(other)) return false;
  for (let index = 0; index < mine.length; index++) {
    if (!isSameClone(mine[index], theirs[index], pairs)) return false;
  }
  return true;
}
