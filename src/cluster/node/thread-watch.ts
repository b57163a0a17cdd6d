// A thread pool may park an idle worker in `Atomics.wait`. Its participants then hear nothing, and answer no one.

import { isMainThread } from 'node:worker_threads';
import { failure } from '../../support/errors.js';
import { ignore } from '../../support/values.js';
import type { ThreadWatch } from '../platform/platform.js';

const BEAT_MS = 250;
const LONGEST_PAUSE_MS = 1000;

const BLOCKED =
  `this thread ran no events for over ${LONGEST_PAUSE_MS} ms, in which it served no call and took no write. ` +
  "Pools block their idle threads unless given atomics: 'disabled' (piscina) or useAtomics: false (tinypool).";

export function watchThread(key: string, onBlocked: (error: Error) => void): ThreadWatch {
  if (isMainThread) return { check: ignore, stop: ignore };
  let lastBeat: number | undefined = performance.now();
  const timer = setInterval(() => {
    check();
    lastBeat &&= performance.now();
  }, BEAT_MS).unref();

  function stop(): void {
    lastBeat = undefined;
    clearInterval(timer);
  }

  function check(): void {
    if (lastBeat === undefined || performance.now() - lastBeat < LONGEST_PAUSE_MS + BEAT_MS) return;
    stop();
    onBlocked(failure('TIMEOUT', BLOCKED, key));
  }
  return { check, stop };
}
