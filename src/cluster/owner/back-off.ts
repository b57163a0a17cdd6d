import type { Clock } from '../platform/clock.js';

const FIRST_REST_MS = 100;
const LONGEST_REST_MS = 5000;

/** Counts a factory's consecutive failures. Each failure doubles the delay before the candidate tries again. */
export class BackOff {
  failures = 0;
  private restsUntil = 0;

  constructor(private readonly clock: Clock) {}

  /** Returns the length of the delay that begins now. */
  fail(): number {
    const restMs = Math.min(FIRST_REST_MS * 2 ** this.failures++, LONGEST_REST_MS);
    this.restsUntil = this.clock.now() + restMs;
    return restMs;
  }

  succeed(): void {
    this.failures = 0;
  }

  isResting(): boolean {
    return this.restLeftMs() > 0;
  }

  restLeftMs(): number {
    return Math.max(this.restsUntil - this.clock.now(), 0);
  }
}
