// After a change of owner, replicas take a moment to reconnect. If the new owner left before then, its writes would be
// lost.

import type { Clock } from '../platform/clock.js';

/** How long after its election an owner expects replicas, by what it knows of them. */
const WAIT_MS = { counted: 700, uncounted: 300, none: 100 };

/** How many other replicas the last owner had. It is `unknown` if that owner crashed or did not say. */
export type OtherReplicas = number | 'unknown';

/** The replicas that a new owner still expects. A replica that has closed never reconnects, so the wait is short. */
export class Rejoining {
  private readonly began: number;
  private arrived = 0;

  constructor(
    private readonly clock: Clock,
    private readonly expected: OtherReplicas,
  ) {
    this.began = clock.now();
  }

  noteArrival(): void {
    this.arrived++;
  }

  /** How many of the counted replicas may still come. */
  missing(): number {
    if (this.expected === 'unknown' || !this.isYoungerThan(WAIT_MS.counted)) return 0;
    return Math.max(this.expected - this.arrived, 0);
  }

  isUnderWay(): boolean {
    if (this.expected === 'unknown') return this.isYoungerThan(WAIT_MS.uncounted);
    // Participants that start together have not been counted by anyone.
    if (this.expected === 0) return this.isYoungerThan(WAIT_MS.none);
    return this.missing() > 0;
  }

  /** Whether replicas were counted, and none of them has come. */
  areAllMissing(): boolean {
    return this.expected !== 'unknown' && this.expected > 0 && this.arrived === 0;
  }

  private isYoungerThan(ms: number): boolean {
    return this.clock.now() - this.began < ms;
  }
}
