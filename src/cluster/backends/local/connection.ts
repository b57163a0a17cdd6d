import type { Socket } from 'node:net';
import { ignore } from '../../../support/values.js';
import type { Connection } from '../../node/backend.js';
import { frame, unframer } from '../frames.js';
import { Outbox } from '../outbox.js';

/** How long a closing side waits for the other to read the last messages. */
export const LINGER_MS = 250;

/** A failed write would destroy the socket, with the owner's last messages unread. The end of reading closes it instead. */
function readOnAfterFailedWrites(socket: Socket): void {
  const write = socket._write.bind(socket);
  const _write: Socket['_write'] = (chunk, encoding, done) => write(chunk, encoding, () => done());
  Object.assign(socket, { _write, _writev: null });
}

export function socketConnection(socket: Socket, side: 'owner' | 'caller'): Connection {
  const outbox = new Outbox();
  let isFlushDue = false;
  let lastRead = 0;

  function flush(isLast = false): void {
    isFlushDue = false;
    while (outbox.count > 0 && socket.writable && (isLast || !socket.writableNeedDrain)) {
      socket.write(frame(outbox.takeBatch()));
    }
  }

  /** After a silence the owner may have gone. Two turns let that be seen first, so that the messages count as unsent. */
  function flushUnlessGone(): void {
    const mayHaveGone = side === 'caller' && performance.now() - lastRead > LINGER_MS / 2;
    if (mayHaveGone) setImmediate(() => setImmediate(flush));
    else flush();
  }

  function flushSoon(): void {
    isFlushDue = true;
    process.nextTick(flushUnlessGone);
  }

  const connection: Connection = {
    send(message): void {
      outbox.add(message);
      if (!isFlushDue) flushSoon();
    },
    close(): void {
      flush(true);
      socket.end();
      setTimeout(() => socket.destroy(), LINGER_MS).unref();
    },
    backlog: () => (socket.writable ? outbox.bytes + socket.writableLength : 0),
    withdraw: (message) => outbox.withdraw(message),
  };
  const feed = unframer((message) => socket.writableEnded || connection.onMessage?.(message));
  socket.on('data', (chunk) => {
    lastRead = performance.now();
    if (!feed(chunk)) socket.destroy();
  });
  if (side === 'caller') readOnAfterFailedWrites(socket);
  socket.on('drain', flush).on('error', ignore);
  socket.on('close', () => connection.onClose?.(outbox.clear()));
  return connection;
}
