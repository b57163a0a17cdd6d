import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 5;

/** Waits for `work`, but for at most `ms`. Gives whether it ended in time. */
export function atMost(ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve, reject) => {
    // After a stall of this thread, an answer that has arrived is read first.
    const timer = setTimeout(() => setImmediate(resolve, false), Math.max(ms, 0));
    work.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}

/** Gives whether `isDone` came true within `ms`. It polls, so that the paths which make it true pay nothing. */
export async function waitUntil(isDone: () => boolean, ms: number): Promise<boolean> {
  const deadline = performance.now() + ms;
  while (!isDone()) {
    if (performance.now() >= deadline) return false;
    await sleep(POLL_MS);
  }
  return true;
}
