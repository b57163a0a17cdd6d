import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../../../support/values.js';
import type { Connection } from '../../node/backend.js';
import { clock } from '../../node/clock.js';
import type { RedisConnection } from './connection.js';
import type { Inbox } from './inbox.js';
import { type CurrentLease, type LeaseScripts, RENEWALS_PER_LEASE } from './scripts.js';

const FIRST_CHECK_MS = 100;

/**
 * How long a lease can be, given what is left of it while its holder renews on time. Redis knows this of an owner of
 * any release, whereas this participant's own `leaseMs` says nothing about the owner's.
 */
const longestLeaseMs = (leftMs: number): number => leftMs / (1 - 1 / RENEWALS_PER_LEASE);

/** Resolves when the holder's lease is gone, or it has been silent for as long as that could last. */
async function awaitLoss(
  connection: RedisConnection,
  { lease }: CurrentLease,
  inbox: Inbox,
  scripts: LeaseScripts,
): Promise<void> {
  const began = performance.now();
  const heardAt = (): number | undefined => (inbox.lastHeard > began ? inbox.lastHeard : undefined);
  const silenceMs = (): number => performance.now() - (heardAt() ?? began);
  const timeLeftMs = (): number => inbox.ownerLeaseMs - silenceMs();
  // An owner writes at each renewal, so while all is well nothing is asked of Redis.
  const usualSilenceMs = (): number => (heardAt() ? (1.25 * inbox.ownerLeaseMs) / RENEWALS_PER_LEASE : FIRST_CHECK_MS);
  let waitMs = FIRST_CHECK_MS;
  for (;;) {
    await sleep(Math.max(Math.min(waitMs, timeLeftMs()), 0), undefined, { ref: false });
    // After a stall of this thread, packets that have arrived are read first.
    await nextTurn();
    if (!connection.isOpen() || timeLeftMs() <= 0) return;
    waitMs = usualSilenceMs() - silenceMs();
    if (waitMs > 0) continue;
    waitMs = silenceMs();
    if (!inbox.isOnline()) continue;
    const look = scripts.seek(inbox.channel, 'look');
    if (!(await clock.atMost(timeLeftMs(), look).catch(ignore))) continue;
    const current = await look;
    if (current?.lease !== lease) return inbox.catchUp();
    if (!connection.isOpen()) return;
    inbox.ownerLeaseMs = Math.max(inbox.ownerLeaseMs, longestLeaseMs(current.leftMs));
    waitMs = Math.min(waitMs, current.leftMs + 1);
  }
}

/** A connection to the holder of a lease, which closes when that holder is lost. */
export function connectToOwner(current: CurrentLease, inbox: Inbox, scripts: LeaseScripts): Connection {
  const connection = inbox.connect(randomUUID(), current.lease, current.holder);
  inbox.ownerLeaseMs = longestLeaseMs(current.leftMs);
  connection.ownerFence = current.fence;
  connection.sendPacket();
  void awaitLoss(connection, current, inbox, scripts).then(() => connection.abandon());
  return connection;
}
