import { MOST_MESSAGE_BYTES } from '../wire/backend.js';

/** Joins the messages, and prefixes each with its length as a 4-byte big-endian integer. */
export function frame(messages: Buffer[]): Buffer {
  const bytes = Buffer.allocUnsafe(messages.reduce((sum, message) => sum + 4 + message.length, 0));
  let offset = 0;
  for (const message of messages) {
    bytes.set(message, bytes.writeUInt32BE(message.length, offset));
    offset += 4 + message.length;
  }
  return bytes;
}

/** Returns a function that takes chunks of bytes. That function returns false if a frame is longer than the limit. */
export function unframer(onMessage: (message: Buffer) => void): (chunk: Buffer) => boolean {
  let chunks: Buffer[] = [];
  let size = 0;
  let needed = 4;
  return (chunk) => {
    chunks.push(chunk);
    size += chunk.length;
    if (size < needed) return true;
    const bytes = chunks.length > 1 ? Buffer.concat(chunks) : chunk;
    let offset = 0;
    for (;;) {
      needed = size - offset < 4 ? 4 : 4 + bytes.readUInt32BE(offset);
      if (needed > 4 + MOST_MESSAGE_BYTES) return false;
      if (size - offset < needed) break;
      onMessage(bytes.subarray(offset + 4, offset + needed));
      offset += needed;
    }
    size -= offset;
    chunks = size ? [bytes.subarray(offset)] : [];
    return true;
  };
}
