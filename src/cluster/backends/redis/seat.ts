import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection, Seat, Term } from '../../backend.js';
import type { Redis } from './client.js';
import { Inbox } from './inbox.js';
import { LeaseScripts, type StandingLease } from './scripts.js';
import { RedisTerm } from './term.js';

/** How often to look at a lease whose holder does not listen. */
const POLL_MS = 100;

/** One participant's search for the owner of one key. */
export class RedisSeat implements Seat {
  private readonly scripts: LeaseScripts;
  private readonly inbox: Inbox;
  private lastFence = 0;

  constructor(
    private readonly redis: Redis,
    prefix: string,
    key: string,
    leaseMs: number,
  ) {
    this.scripts = new LeaseScripts(redis, prefix, key, leaseMs);
    this.inbox = new Inbox(redis, this.scripts, prefix);
  }

  async seek(candidate: boolean): Promise<Connection | Term | undefined> {
    const { inbox, scripts } = this;
    while (!inbox.isClosed) {
      await inbox.listen();
      const askedAt = performance.now();
      // If Redis lost its data, the owner last heard from may still trust its lease.
      const take = askedAt - inbox.lastHeard < scripts.leaseMs ? 'take-unless-wiped' : 'take';
      const found = await scripts.seek(inbox.channel, candidate ? take : 'look');
      if (!found) break;
      if (found.holder !== inbox.channel) {
        if (found.isListening) return this.follow(found);
        await sleep(Math.min(found.leftMs + 1, POLL_MS));
      } else if (candidate && found.fence > this.lastFence) {
        this.lastFence = found.fence;
        return new RedisTerm(this.redis, scripts, inbox, found, askedAt);
      } else await scripts.release(found.lease);
    }
    return undefined;
  }

  leave(): void {
    this.inbox.close();
  }

  /** A connection to the holder, which closes when that has been silent for as long as its lease can last. */
  private follow({ lease, holder, leftMs }: StandingLease): Connection {
    const id = randomUUID();
    const connection = this.inbox.connect(id, lease, holder);
    const began = performance.now();
    const watch = (): void => {
      const { lastHeard, connections } = this.inbox;
      if (!connections.has(id)) return;
      const wait = (lastHeard > began ? lastHeard + this.scripts.leaseMs : began + leftMs) - performance.now();
      // After a stall of this thread, packets that have arrived are read first.
      if (wait > 0) setTimeout(() => setImmediate(watch), wait).unref();
      else connection.close();
    };
    setImmediate(watch);
    connection.beat();
    return connection;
  }
}
