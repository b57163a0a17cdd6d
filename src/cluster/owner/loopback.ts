import type { Platform } from '../platform/platform.js';
import type { Connection } from '../wire/backend.js';

/** Microtasks are fastest, but a loop of awaited calls on them alone would never let the lease be renewed. */
const LONGEST_RUN_MS = 4;

/** The two ends of a connection in memory, so that an owner's own calls take the same path as any other. */
export function loopback({ clock, captureContext }: Platform): [Connection, Connection] {
  let isOpen = true;
  let runBegan: number | undefined;
  const deferred: (() => void)[] = [];

  function beginRun(): number {
    clock.onNextTurn(() => {
      runBegan = undefined;
      for (const resume of deferred.splice(0)) resume();
    });
    return clock.now();
  }

  function deliver(step: () => void): void {
    runBegan ??= beginRun();
    if (clock.now() - runBegan < LONGEST_RUN_MS) queueMicrotask(step);
    else defer(step);
  }

  /** The next turn has the async context of whoever began this run, so each step takes its own along. */
  function defer(step: () => void): void {
    const inSendersContext = captureContext();
    deferred.push(() => inSendersContext(() => deliver(step)));
  }

  const end = (other: 0 | 1): Connection => ({
    send(message): void {
      if (isOpen) deliver(() => ends[other].onMessage?.(message));
    },
    close(): void {
      if (isOpen) for (const each of ends) deliver(() => each.onClose?.(0));
      isOpen = false;
    },
  });
  const ends: [Connection, Connection] = [end(1), end(0)];
  return ends;
}
