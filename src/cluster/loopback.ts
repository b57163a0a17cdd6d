import type { Connection } from './backend.js';

/** The two ends of a connection in memory, so that an owner's own calls take the same path as any other. */
export function loopback(): [Connection, Connection] {
  let isOpen = true;
  const end = (other: 0 | 1): Connection => ({
    send(message): void {
      if (isOpen) queueMicrotask(() => ends[other].onMessage?.(message));
    },
    close(): void {
      if (isOpen) for (const each of ends) queueMicrotask(() => each.onClose?.(0));
      isOpen = false;
    },
  });
  const ends: [Connection, Connection] = [end(1), end(0)];
  return ends;
}
