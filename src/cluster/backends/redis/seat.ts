import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../../../support/values.js';
import type { Connection, DurableSeat, Term } from '../../node/backend.js';
import { clock } from '../../node/clock.js';
import { notAnswering, notConnected, ownerGone } from './faults.js';
import { Inbox } from './inbox.js';
import { connectToOwner } from './owner-connection.js';
import type { LeaseScripts } from './scripts.js';
import { RedisStorage, type StorageOwner } from './storage.js';
import type { StorageScripts } from './storage-scripts.js';
import type { Subscriber } from './subscriber.js';
import { RedisTerm } from './term.js';

/** The first pause between looks at a lease whose holder does not listen. Later ones are longer. */
const POLL_MS = 50;

/** One participant's search for the owner of one key. */
export class RedisSeat implements DurableSeat {
  onFault?: (error: unknown) => void;
  private readonly inbox: Inbox;
  private readonly leaving = new AbortController();
  private lastFence = 0;
  /** The lease of the absent owner that the last `seek` failed for. */
  private reportedLease: string | undefined;

  constructor(
    private readonly subscriber: Subscriber,
    private readonly scripts: LeaseScripts,
    private readonly storageScripts: StorageScripts,
    prefix: string,
  ) {
    this.inbox = new Inbox(subscriber, scripts, prefix, (error) => this.onFault?.(error));
  }

  async seek(candidate: boolean): Promise<Connection | Term | undefined> {
    const { inbox, scripts } = this;
    const began = performance.now();
    const { reportedLease } = this;
    this.reportedLease = undefined;
    while (!inbox.isClosed) {
      await inbox.listen();
      inbox.serve(undefined);
      const askedAt = performance.now();
      // If Redis lost its data, the owner last heard from may still trust its lease.
      const take = askedAt - inbox.lastHeard < inbox.ownerLeaseMs ? 'take-unless-wiped' : 'take';
      const found = await scripts.seek(inbox.channel, candidate ? take : 'look');
      if (!found) break;
      if (found.holder !== inbox.channel) {
        if (found.isListening) return connectToOwner(found, inbox, scripts);
        if (found.lease !== reportedLease) {
          // Failing once lets the calls that wait name this cause, and not an earlier one. The next `seek` waits.
          this.reportedLease = found.lease;
          throw ownerGone();
        }
        const pauseMs = Math.min(found.leftMs + 1, Math.max(POLL_MS, (askedAt - began) / 2));
        await sleep(Math.max(pauseMs, 1), undefined, { signal: this.leaving.signal }).catch(ignore);
      } else if (candidate && found.fence > this.lastFence) {
        this.lastFence = found.fence;
        const storageFor = (owner: StorageOwner): RedisStorage =>
          new RedisStorage(this.storageScripts, this.subscriber, owner);
        return new RedisTerm(scripts, inbox, storageFor, found, askedAt);
      } else await scripts.release(found.lease);
    }
    return undefined;
  }

  async isRecordedDurable(): Promise<boolean> {
    if (!this.inbox.isOnline()) throw notConnected();
    const isRecorded = this.storageScripts.isRecorded();
    if (await clock.atMost(this.inbox.timeoutMs, isRecorded)) return isRecorded;
    throw notAnswering();
  }

  leave(): void {
    this.leaving.abort();
    this.inbox.close();
  }
}
