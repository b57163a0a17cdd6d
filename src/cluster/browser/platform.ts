import { ignore } from '../../support/values.js';
import { type Clock, clockOf } from '../platform/clock.js';
import type { InContext, Platform } from '../platform/platform.js';
import { browser, type Channel } from './globals.js';

const nextSteps: (() => void)[] = [];
let turns: { port1: Channel; port2: Channel } | undefined;

/** A message to oneself, since a background tab throttles even a timer of 0 ms. */
function onNextTurn(step: () => void): void {
  if (!turns) {
    turns = new browser.MessageChannel();
    turns.port1.onmessage = (): void => nextSteps.shift()?.();
  }
  nextSteps.push(step);
  turns.port2.postMessage(null);
}

export const clock: Clock = clockOf({
  now: () => performance.now(),
  after(ms, step): () => void {
    const timer = setTimeout(step, ms);
    return () => clearTimeout(timer);
  },
  onNextTurn,
});

const directly: InContext = (step) => step();

/** A browser has no async context, and no pool that parks its workers. */
export const browserPlatform: Platform = {
  clock,
  hasDurableBackend: false,
  captureContext: () => directly,
  outsideRequests: directly,
  watchThread: () => ({ check: ignore, stop: ignore }),
};
