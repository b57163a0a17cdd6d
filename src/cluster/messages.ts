import { serialize } from 'node:v8';
import { failure } from '../support/errors.js';
import { MOST_MESSAGE_BYTES } from './backend.js';
import { readClone } from './clone.js';
import type { Thrown } from './errors.js';

/** A receiver ignores a kind that it does not know. */
export type Message =
  | [kind: 'call', id: number, method: string, ...args: unknown[]]
  /** A candidate asks an owner whose factory failed to give way. */
  | [kind: 'claim']
  | [kind: 'ready', version: string | null]
  | [kind: 'failed', error: Thrown, attempts: number]
  | [kind: 'result', id: number, value?: unknown]
  | [kind: 'error', id: number, error: Thrown]
  /** No call after this one was started, so the caller may take those to the next owner. */
  | [kind: 'leaving', lastStarted: number]
  | [kind: 'reset']
  | [kind: 'change', key: string, value?: Uint8Array];

const FORMAT = 1;
const [AS_JSON, AS_CLONE] = [0, 1];
const JSON_HEADER = String.fromCharCode(FORMAT, AS_JSON);

/** JSON is several times faster, and exact for these. */
const isPlain = (value: unknown): boolean =>
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  value === null ||
  (Number.isFinite(value) && !Object.is(value, -0));

function bytesOf(items: unknown[], key: string): Buffer {
  if (items.every(isPlain)) return Buffer.from(JSON_HEADER + JSON.stringify(items));
  try {
    return Buffer.concat([Buffer.of(FORMAT, AS_CLONE), serialize(items)]);
  } catch (cause) {
    throw Object.assign(failure('NOT_CLONEABLE', 'a value cannot be cloned. Send data only.', key), { cause });
  }
}

/** A format byte, an encoding byte, and the items. */
export function encode(items: Message | [value: unknown], key: string): Buffer {
  const bytes = bytesOf(items, key);
  if (bytes.length > MOST_MESSAGE_BYTES) throw failure('LIMIT', 'a message is over 16 MiB. Send it in parts.', key);
  return bytes;
}

export function decode<T extends unknown[] = Message>(bytes: Buffer): T {
  if (bytes[0] !== FORMAT) throw new Error(`Unknown message format ${bytes[0]}.`);
  const items = bytes[1] === AS_JSON ? JSON.parse(bytes.toString('utf8', 2)) : readClone(bytes.subarray(2));
  if (!Array.isArray(items)) throw new Error('Malformed message.');
  return items as T;
}
