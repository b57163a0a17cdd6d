// Format 1: a format byte, an encoding byte, and the items as JSON or as a clone by V8's serializer.

import { types } from 'node:util';
import { attempt } from '../../support/values.js';
import type { Codec } from '../wire/codec.js';
import { readClone, readFirstTwo, writeClone } from './clone.js';

const FORMAT = 1;
const [AS_JSON, AS_CLONE] = [0, 1];
const JSON_HEADER = String.fromCharCode(FORMAT, AS_JSON);
const MOST_TEXT_BYTES = 512;

/** A small value is kept as latin1 text, which costs the heap and the serializer far less than a Buffer. */
type StoredBytes = string | Uint8Array;

/** Whether JSON represents the value exactly. JSON is several times faster than V8's serializer. */
const isPlain = (value: unknown): boolean =>
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  value === null ||
  (Number.isFinite(value) && !Object.is(value, -0));

export const nodeCodec: Codec<Buffer, StoredBytes> = {
  runtimeName: `Node ${process.versions.node}`,
  dataExamples: "a URL's href, say, or a Blob's bytes",

  encode(items): Buffer {
    if (items.every(isPlain)) return Buffer.from(JSON_HEADER + JSON.stringify(items));
    return Buffer.concat([Buffer.of(FORMAT, AS_CLONE), writeClone(items)]);
  },

  decode(bytes): unknown[] {
    if (bytes[0] !== FORMAT) throw new Error(`Unknown message format ${bytes[0]}.`);
    const items = bytes[1] === AS_JSON ? JSON.parse(bytes.toString('utf8', 2)) : readClone(bytes.subarray(2));
    if (!Array.isArray(items)) throw new Error('Malformed message.');
    return items;
  },

  salvage(bytes, cause): [unknown, unknown] {
    if (bytes[0] !== FORMAT || bytes[1] !== AS_CLONE) throw cause;
    const [kind, id] = attempt(() => readFirstTwo(bytes.subarray(2))) ?? [];
    if (kind !== undefined) return [kind, id];
    throw new Error("A message cannot be read. Bun's clones are not Node's: use one runtime.", { cause });
  },

  checkCloneable: (value) => void writeClone(value),

  isError: (value): value is Error => types.isNativeError(value) || value instanceof Error,

  toStored(bytes): StoredBytes {
    // A copy, since `bytes` may be a view that keeps a whole packet alive.
    const own = Buffer.from(bytes);
    return own.length <= MOST_TEXT_BYTES ? own.toString('latin1') : own;
  },

  fromStored(value): Buffer {
    if (typeof value === 'string') return Buffer.from(value, 'latin1');
    return Buffer.from(value.buffer, value.byteOffset, value.length);
  },

  isSameStored(one, other): boolean {
    if (typeof one === 'string' || typeof other === 'string') return one === other;
    return Buffer.compare(one, other) === 0;
  },
};
