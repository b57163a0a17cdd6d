import { failure, reasonOf, withFields } from '../support/errors.js';
import { attempt } from '../support/values.js';
import { MOST_MESSAGE_BYTES } from './backend.js';
import type { History, Row } from './cache/replica.js';
import { readClone, readFirstTwo, writeClone } from './clone.js';

/** A thrown value. A structured clone alone would lose an error's name, code and fields. */
export type Thrown =
  | { value: unknown }
  | { list: Thrown[] }
  | { kind: string; fields: [name: string, value: Thrown, enumerable: boolean][] };

export type Call = [kind: 'call', id: number, method: string, ...args: unknown[]];

/** A receiver ignores a kind that it does not know, and items past those that it knows. */
export type Message =
  | Call
  /** A candidate asks an owner whose factory failed to give way. */
  | [kind: 'claim']
  | [kind: 'ready', version: string | null]
  | [kind: 'failed', error: Thrown, attempts: number]
  | [kind: 'result', id: number, value?: unknown]
  | [kind: 'error', id: number, error: Thrown]
  /** No call after this one was started, so the caller may take those to the next owner. */
  | [kind: 'leaving', lastStarted: number, otherReplicas?: number]
  /** To a replica of the first release: drop whatever does not follow before `ready`. */
  | [kind: 'reset']
  /** No value means a deletion. The first release sends no stamp. */
  | [kind: 'change', name: string, value?: Uint8Array | null, fence?: number, number?: number]
  /** A cache's owner opens with this, unless it is of the first release. Only then are the next three sent. */
  | [kind: 'history', version: string | null, fence: number, known: History, forgotten: History]
  /** A replica asks for one more piece. The first time it says what to leave out; `null` is everything. */
  | [kind: 'pull', known?: History | null]
  | [kind: 'writes', rows: Row[]]
  /** What has been sent so far amounts to this history. */
  | [kind: 'known', known: History, forgotten: History];

/** Never sent: it stands for a message with a value that this version of Node cannot read. */
export type Unreadable = [kind: 'unreadable', kindMeant: unknown, id: number, error: Error];

const FORMAT = 1;
const [AS_JSON, AS_CLONE] = [0, 1];
const JSON_HEADER = String.fromCharCode(FORMAT, AS_JSON);

/** JSON is several times faster, and exact for these. */
const isPlain = (value: unknown): boolean =>
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  value === null ||
  (Number.isFinite(value) && !Object.is(value, -0));

export function notCloneable(cause: unknown, key: string): Error {
  // V8 quotes a function's whole source.
  const reason = reasonOf(cause).replace(/(?<=^.{60}).{20,}(?= could not be cloned)/s, '...');
  const advice = "Send data only: a URL's href, say, or a Blob's bytes.";
  return withFields(failure('NOT_CLONEABLE', `a value cannot be cloned. ${reason} ${advice}`, key), { cause });
}

function bytesOf(items: unknown[], key: string): Buffer {
  if (items.every(isPlain)) return Buffer.from(JSON_HEADER + JSON.stringify(items));
  try {
    return Buffer.concat([Buffer.of(FORMAT, AS_CLONE), writeClone(items)]);
  } catch (cause) {
    throw notCloneable(cause, key);
  }
}

export function checkSize(bytes: number, key: string): void {
  if (bytes > MOST_MESSAGE_BYTES) throw failure('LIMIT', 'a message is over 16 MiB. Send it in parts.', key);
}

/** A format byte, an encoding byte, and the items. */
export function encode(items: Message | [value: unknown], key: string): Buffer {
  const bytes = bytesOf(items, key);
  checkSize(bytes.length, key);
  return bytes;
}

function itemsOf(bytes: Buffer): unknown[] {
  if (bytes[0] !== FORMAT) throw new Error(`Unknown message format ${bytes[0]}.`);
  const items = bytes[1] === AS_JSON ? JSON.parse(bytes.toString('utf8', 2)) : readClone(bytes.subarray(2));
  if (!Array.isArray(items)) throw new Error('Malformed message.');
  return items;
}

function unreadable(cause: unknown, key: string): Error {
  const why = 'it is nested too deeply, or another version wrote it';
  const message = `Node ${process.versions.node} cannot read a value: ${why}. Send plainer data.`;
  return withFields(failure('NOT_CLONEABLE', message, key), { cause });
}

export function decodeValue(bytes: Buffer, key: string): unknown {
  try {
    return itemsOf(bytes)[0];
  } catch (cause) {
    throw unreadable(cause, key);
  }
}

/** Throws for what is no message at all. */
export function decode(bytes: Buffer, key: string): Message | Unreadable {
  try {
    return itemsOf(bytes) as Message;
  } catch (cause) {
    if (bytes[0] !== FORMAT || bytes[1] !== AS_CLONE) throw cause;
    const [kind, id] = attempt(() => readFirstTwo(bytes.subarray(2))) ?? [];
    if (kind === undefined)
      throw new Error("A message cannot be read. Bun's clones are not Node's: use one runtime.", { cause });
    return ['unreadable', kind, Number(id), unreadable(cause, key)];
  }
}
