import type { Socket } from 'node:net';
import { ignore } from '../../../support/values.js';
import type { Connection } from '../../backend.js';
import { frame, unframer } from '../frames.js';

/** How long a closing side waits for the other to read the last messages. */
const LINGER_MS = 250;

export function socketConnection(socket: Socket): Connection {
  let queue: Buffer[] = [];
  const flush = (): void => {
    if (!queue.length || !socket.writable) return;
    socket.write(frame(queue));
    queue = [];
  };
  const connection: Connection = {
    send(message): void {
      if (queue.push(message) === 1) process.nextTick(flush);
    },
    close(): void {
      flush();
      socket.end();
      setTimeout(() => socket.destroy(), LINGER_MS).unref();
    },
  };
  const feed = unframer((message) => socket.writableEnded || connection.onMessage?.(message));
  socket.on('data', (chunk) => feed(chunk) || socket.destroy());
  socket.on('error', ignore).on('close', () => connection.onClose?.(queue.length));
  return connection;
}
