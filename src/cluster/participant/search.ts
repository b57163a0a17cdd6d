// The pace of a participant's search for an owner: how long to pause, when to claim a vacancy, when a fault counts.

import { peek } from '../../support/values.js';
import type { Clock } from '../platform/clock.js';

const SHORTEST_PAUSE_MS = 20;
/** A candidate's is well below a deferral, so that it finds a vacancy that was left for it. */
const LONGEST_PAUSE_MS = { candidate: 100, caller: 250, idle: 2000 };
/** A pause is this share of the search so far, so it never adds much to the wait. */
const PAUSE_SHARE = 0.25;

/** A client that is still connecting, or a socket caught between two owners. */
const PASSING_CODES: unknown[] = ['ENOTCONN', 'ENOENT', 'EAGAIN', 'ECONNRESET'];
const GRACE_MS = 2000;

/** Lasts from the loss of one owner until the next is ready. */
export class Search {
  private readonly began: number;
  private vacantSince: number | undefined;
  private failingSince: number | undefined;

  /** `deferMs` is how long a vacancy must stand before this participant claims it. */
  constructor(
    private readonly clock: Clock,
    readonly deferMs: number,
  ) {
    this.began = clock.now();
  }

  mayClaim(): boolean {
    return this.deferralLeftMs() <= 0;
  }

  isFailing(): boolean {
    return this.failingSince !== undefined;
  }

  noteAnswer(isVacant: boolean): void {
    this.failingSince = undefined;
    this.vacantSince = isVacant ? (this.vacantSince ?? this.clock.now()) : undefined;
  }

  /** Returns whether the fault should be reported. */
  noteFault(error: unknown): boolean {
    this.failingSince ??= this.clock.now();
    return !PASSING_CODES.includes(peek(error, 'code')) || this.clock.now() - this.failingSince >= GRACE_MS;
  }

  pauseMs(isCandidate: boolean, hasCalls: boolean): number {
    const canWin = isCandidate && !this.isFailing();
    const longest = LONGEST_PAUSE_MS[canWin ? 'candidate' : hasCalls ? 'caller' : 'idle'];
    const pause = Math.min(Math.max((this.clock.now() - this.began) * PAUSE_SHARE, SHORTEST_PAUSE_MS), longest);
    // Participants that lost their owner at the same moment should not all retry at the same moment.
    const spread = pause * (1 - Math.random() / 4);
    // Of those that defer, the one that came first claims first.
    return this.mayClaim() ? spread : Math.min(spread, this.deferralLeftMs());
  }

  private deferralLeftMs(): number {
    return this.deferMs - (this.vacantSince === undefined ? 0 : this.clock.now() - this.vacantSince);
  }
}
