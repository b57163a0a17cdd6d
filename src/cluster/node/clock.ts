import { type Clock, clockOf } from '../platform/clock.js';

export const clock: Clock = clockOf({
  now: () => performance.now(),
  after(ms, step, options): () => void {
    const timer = setTimeout(step, ms);
    if (options?.keepsAlive === false) timer.unref();
    return () => clearTimeout(timer);
  },
  onNextTurn: (step) => void setImmediate(step),
});
