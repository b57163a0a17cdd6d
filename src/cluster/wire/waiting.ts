// What a backend offers if it hears of each change of owner. It is no part of the public `Backend` interface.

import type { Seat } from './backend.js';
import type { Encoded } from './codec.js';

/** A seat whose `seek` waits until there is an owner or a term, so that the participant never pauses between two. */
export interface WaitingSeat<Payload extends Encoded = Encoded> extends Seat<Payload> {
  /**
   * Joins the queue of candidates after `ms`, unless the seat is in it already. This takes the place of the argument of
   * `seek`. The seat keeps its place while it follows an owner, and until `seek` gives it a term.
   */
  standAfter(ms: number): void;
  /** Set by the participant, and called when its code is about to stop running. Its term or connection ends next. */
  onSuspend?: () => void;
}

export const isWaitingSeat = (seat: Seat): seat is WaitingSeat => 'standAfter' in seat;
