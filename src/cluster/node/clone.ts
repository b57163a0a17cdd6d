import { DefaultDeserializer, deserialize, serialize } from 'node:v8';
import { attempt } from '../../support/values.js';
import { findHiddenState } from './hidden-state.js';

/** Version 15 of V8's format, which Node 20 writes. */
const OLDEST_HEADER = Buffer.of(0xff, 0x0f);

/**
 * Version 16 differs only in that the sizes of buffers may pass 32 bits. Both versions write sizes as varints, so
 * their bytes are the same below 4 GiB. Nothing is known of later versions, so those keep their label.
 */
const WIDE_SIZES_HEADER = Buffer.of(0xff, 0x10);

const hasWideSizes = (bytes: Buffer): boolean => bytes[0] === WIDE_SIZES_HEADER[0] && bytes[1] === WIDE_SIZES_HEADER[1];

/** A copy of a clone, labelled so that every supported version of V8 reads it. */
const withOldestHeader = (bytes: Buffer): Buffer =>
  Buffer.concat([OLDEST_HEADER, bytes.subarray(OLDEST_HEADER.length)]);

type ViewClass = new (buffer: ArrayBufferLike) => ArrayBufferView;

/** The hook that Node documents for subclasses, and `@types/node` leaves out. */
const Deserializer = DefaultDeserializer as new (
  bytes: Buffer,
) => DefaultDeserializer & { _readHostObject(): ArrayBufferView };

/**
 * Copies each typed array. Node's deserializer would return views into the message, whose `buffer` holds other bytes
 * too.
 */
class CopyingDeserializer extends Deserializer {
  override _readHostObject(): ArrayBufferView {
    const view = super._readHostObject();
    const own = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    return Buffer.isBuffer(view) ? Buffer.from(own) : new (view.constructor as ViewClass)(own);
  }
}

/** Reads what `v8.serialize` wrote. Each typed array gets a buffer of its own. */
export function readClone(bytes: Buffer): unknown {
  // Bun has a format of its own, and not the class.
  if (process.versions.bun) return deserialize(bytes);
  const deserializer = new CopyingDeserializer(hasWideSizes(bytes) ? withOldestHeader(bytes) : bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

/** A reader past the tag and the length with which V8 begins an array. */
function openArray(bytes: Buffer): DefaultDeserializer {
  const deserializer = new DefaultDeserializer(withOldestHeader(bytes));
  deserializer.readHeader();
  deserializer.readRawBytes(1);
  deserializer.readUint32();
  return deserializer;
}

/** The first two items of a cloned array whose later ones cannot be read. */
export function readFirstTwo(bytes: Buffer): [unknown, unknown] {
  const deserializer = openArray(bytes);
  return [deserializer.readValue(), attempt(() => deserializer.readValue())];
}

/** Throws for what `v8.serialize` refuses, and for what it would turn into an empty object. */
export function writeClone(value: unknown): Buffer {
  const bytes = serialize(value);
  const lost = findHiddenState(value);
  if (lost) throw new TypeError(`An instance of ${lost} would arrive without its contents.`);
  // Earlier releases refuse a label that their V8 does not know.
  if (hasWideSizes(bytes)) bytes.set(OLDEST_HEADER);
  return bytes;
}
