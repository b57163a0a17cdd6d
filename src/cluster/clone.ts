import { DefaultDeserializer } from 'node:v8';

type ViewClass = new (buffer: ArrayBufferLike) => ArrayBufferView;

/** The hook that Node documents for subclasses, and `@types/node` leaves out. */
const Deserializer = DefaultDeserializer as new (
  bytes: Buffer,
) => DefaultDeserializer & { _readHostObject(): ArrayBufferView };

/** Node's own would give views into the message, whose `buffer` holds other bytes too. */
class CopyingDeserializer extends Deserializer {
  override _readHostObject(): ArrayBufferView {
    const view = super._readHostObject();
    const own = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
    return Buffer.isBuffer(view) ? Buffer.from(own) : new (view.constructor as ViewClass)(own);
  }
}

/** Reads what `v8.serialize` wrote. Each typed array gets a buffer of its own. */
export function readClone(bytes: Buffer): unknown {
  const deserializer = new CopyingDeserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}
