// Distinguishes a slow peer, which is waited for, from a peer that has stopped reading.

import type { Clock } from '../platform/clock.js';
import type { Connection } from './backend.js';

export const MOST_BACKLOG_MIB = 32;
const POLL_MS = 10;

export function backlogOf(connection: Connection): number {
  return connection.backlog?.() ?? 0;
}

export function isCongested(connection: Connection): boolean {
  return backlogOf(connection) > MOST_BACKLOG_MIB * 2 ** 20;
}

/** Returns true when the congestion is over, and false once the backlog has not shrunk for `patienceMs`. */
export async function awaitRelief(connection: Connection, patienceMs: number, clock: Clock): Promise<boolean> {
  // Counted in polls, so that a stall of this thread is not blamed on the peer.
  let stalledMs = 0;
  while (isCongested(connection)) {
    if (stalledMs >= patienceMs) return false;
    const before = backlogOf(connection);
    await clock.sleep(POLL_MS);
    stalledMs = backlogOf(connection) < before ? 0 : stalledMs + POLL_MS;
  }
  return true;
}
