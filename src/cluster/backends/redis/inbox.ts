import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { clock } from '../../node/clock.js';
import { type Packet, RedisConnection, type Transport } from './connection.js';
import { subscriptionDropped } from './faults.js';
import { holderOf, type LeaseScripts } from './scripts.js';
import type { Listener, Subscriber } from './subscriber.js';

const FORMAT = 1;
const MIN_TIMEOUT_MS = 2000;
const RETRY_MS = 100;
const MAX_EARLY_PACKETS = 1000;

/** What the inbox needs of the term that it serves. */
export interface TermListener {
  /** Called with the first packet of an unknown connection. */
  onNewCaller(id: string, from: string, knowsOwnersLease: boolean): void;
  onSubscriptionLost(): void;
}

/** One participant's channel, and the connections that run over it. */
export class Inbox implements Listener {
  readonly channel: string;
  readonly connections = new Map<string, RedisConnection>();
  /** When an owner last showed that it lives. */
  lastHeard = Number.NEGATIVE_INFINITY;
  /** An upper bound on the length of the owner's lease, which may differ from this participant's `leaseMs`. */
  ownerLeaseMs = 0;
  isClosed = false;
  private term: TermListener | undefined;
  /** A caller may see our lease, and write to us, before the reply that gave it to us has been read. */
  private earlyPackets: Buffer[] = [];
  /** How long to wait for a reply from Redis. */
  readonly timeoutMs: number;

  constructor(
    private readonly subscriber: Subscriber,
    private readonly scripts: LeaseScripts,
    prefix: string,
    readonly onFault: (error: unknown) => void,
  ) {
    this.channel = `${prefix}:inbox:${randomUUID()}`;
    this.timeoutMs = Math.max(scripts.leaseMs, MIN_TIMEOUT_MS);
    subscriber.join(this.channel, this);
  }

  isOnline(): boolean {
    return this.subscriber.redis.isReady();
  }

  listen(): Promise<void> {
    return this.subscriber.listen(this.channel, this.timeoutMs);
  }

  catchUp(): Promise<void> {
    return this.subscriber.catchUp(this.timeoutMs);
  }

  serve(term: TermListener | undefined): void {
    this.term = term;
    const earlyPackets = this.earlyPackets.splice(0);
    if (term) for (const bytes of earlyPackets) this.receive(bytes);
  }

  /** A connection to the channel `to`, which carries packets only while `lease` stands. */
  connect(id: string, lease: string, to: string): RedisConnection {
    const connection = new RedisConnection({
      whenOnline: () => this.whenOnline(this.longestOutageMs()),
      post: ({ number, isLast, received, body }: Packet) => {
        const fields = [FORMAT, this.channel, id, number, isLast, received].filter((field) => field !== undefined);
        // A caller opens by saying that it judges silence by the owner's lease.
        if (number === 0 && to === holderOf(lease)) fields.push(true);
        const head = Buffer.from(`${JSON.stringify(fields)}\n`);
        return this.post(lease, to, Buffer.concat([head, body]));
      },
      forget: () => this.connections.delete(id),
    });
    this.connections.set(id, connection);
    return connection;
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.subscriber.leave(this.channel);
    for (const connection of this.connections.values()) connection.close();
  }

  onSubscriptionLost(): void {
    if (this.connections.size > 0) this.onFault(subscriptionDropped());
    // An owner's queue has answers, which are still wanted. A caller's has calls, which can wait for the next connection.
    for (const connection of this.connections.values()) connection[this.term ? 'close' : 'abandon']();
    this.term?.onSubscriptionLost();
  }

  receive(bytes: Buffer): void {
    try {
      const split = bytes.indexOf('\n');
      const [format, from, id, number, isLast, received, knowsOwnersLease] = JSON.parse(
        bytes.toString('utf8', 0, split),
      );
      if (format !== FORMAT) return;
      if (number === 0 && !this.connections.has(id)) {
        if (this.term) this.term.onNewCaller(id, from, knowsOwnersLease === true);
        else if (this.earlyPackets.length < MAX_EARLY_PACKETS) this.earlyPackets.push(bytes);
      }
      if (this.connections.has(id)) this.lastHeard = performance.now();
      this.connections.get(id)?.receive({ number, isLast, received, body: bytes.subarray(split + 1) });
    } catch {
      // The message is not a packet, so it belongs to no connection.
    }
  }

  private longestOutageMs(): number {
    return Math.max(this.scripts.leaseMs, this.ownerLeaseMs);
  }

  private async whenOnline(ms: number): Promise<boolean> {
    if (!this.isOnline()) await clock.waitUntil(() => this.isClosed || this.isOnline(), ms);
    return this.isOnline();
  }

  /** Tries for as long as a lease lasts. The packet's number makes a second delivery harmless. */
  private async post(lease: string, to: string, packet: Buffer): ReturnType<Transport['post']> {
    const { subscriber, scripts } = this;
    const { reconnects } = subscriber;
    const deadline = performance.now() + this.longestOutageMs();
    let hasFailed = false;
    do {
      try {
        if (await scripts.post(lease, to, packet)) return 'published';
        // After a reconnect the reply may be to a resent command, and says nothing of the first.
        const isInDoubt = hasFailed || reconnects !== subscriber.reconnects;
        // The other side's last answers and its closing packet may still be on their way.
        await this.catchUp();
        return isInDoubt ? 'unknown' : 'refused';
      } catch (error) {
        hasFailed = true;
        if (this.isOnline()) this.onFault(error);
        await sleep(RETRY_MS, undefined, { ref: !this.isClosed });
      }
    } while (!this.isClosed && (await this.whenOnline(deadline - performance.now())) && performance.now() < deadline);
    return 'unknown';
  }
}
