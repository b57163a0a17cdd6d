import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../../registry/close.js';
import type { Connection, Seat, Term } from '../backend.js';
import type { Redis, Subscriber } from './redis-client.js';
import { type Packet, RedisConnection } from './redis-connection.js';
import { POST, RELEASE, RENEW, SEEK } from './redis-scripts.js';

const FORMAT = 1;
/** The share of a lease that its holder trusts, since its clock may run slower than the server's. */
const TRUSTED = 0.98;

/** One participant's inbox, and its dealings with one key's lease. */
export class RedisSeat implements Seat {
  private readonly inbox: string;
  private readonly keys: string[];
  private readonly connections = new Map<string, RedisConnection>();
  private subscriber: Subscriber | undefined;
  private onStranger: ((id: string, from: string) => void) | undefined;
  private lastHeard = Number.NEGATIVE_INFINITY;
  private lastFence = 0;
  private reconnects = 0;
  private hasLeft = false;
  private readonly onReconnect = (): unknown => this.reconnects++;

  constructor(
    private readonly redis: Redis,
    prefix: string,
    key: string,
    private readonly leaseMs: number,
  ) {
    this.inbox = `${prefix}:inbox:${randomUUID()}`;
    this.keys = ['lease', 'fence'].map((part) => `${prefix}:${part}:${key}`);
    redis.events
      .setMaxListeners(redis.events.getMaxListeners() && redis.events.getMaxListeners() + 1)
      .on('ready', this.onReconnect);
  }

  async seek(candidate: boolean): Promise<Connection | Term | undefined> {
    while (!this.hasLeft) {
      await this.listen();
      const began = performance.now();
      // If Redis lost its data, the owner last heard from may still trust its lease.
      const take = began - this.lastHeard < this.leaseMs ? 'take-unless-wiped' : 'take';
      const reply = await this.redis.run(SEEK, this.keys, [
        this.inbox,
        String(this.leaseMs),
        candidate ? take : 'look',
      ]);
      const [lease, left = 0, isListening] = reply as [string?, number?, number?];
      if (!lease) break;
      const [fence, holder] = [lease.slice(0, lease.indexOf(' ')), lease.slice(lease.indexOf(' ') + 1)];
      if (holder === this.inbox && Number(fence) > this.lastFence && candidate)
        return this.term(lease, Number(fence), began + left * TRUSTED);
      if (holder === this.inbox) await this.redis.run(RELEASE, this.keys, [lease]);
      else if (isListening) return this.follow(lease, holder, left);
      else await sleep(Math.min(left + 1, 100));
    }
    return undefined;
  }

  leave(): void {
    if (this.hasLeft) return;
    this.hasLeft = true;
    const { events } = this.redis;
    events.off('ready', this.onReconnect).setMaxListeners(events.getMaxListeners() && events.getMaxListeners() - 1);
    this.dropSubscriber();
  }

  private dropSubscriber(): void {
    const { subscriber } = this;
    this.subscriber = undefined;
    subscriber?.close();
    for (const connection of this.connections.values()) connection.close();
  }

  /** Commands wait in the client while it is offline, so none is sent until the inbox is proved to work. */
  private async listen(): Promise<void> {
    if (this.hasLeft || !this.redis.isReady()) throw new Error('The Redis client is not connected.');
    const onFault = (): unknown => this.subscriber === subscriber && this.dropSubscriber();
    const subscriber: Subscriber =
      this.subscriber ?? this.redis.subscribe(this.inbox, (bytes) => this.receive(bytes), onFault);
    this.subscriber = subscriber;
    const silent = sleep(Math.max(this.leaseMs, 2000), 'silent', { ref: false });
    if ((await Promise.race([subscriber.check().catch(() => 'silent'), silent])) !== 'silent') return;
    onFault();
    throw new Error('Redis does not answer.');
  }

  private receive(bytes: Buffer): void {
    try {
      const split = bytes.indexOf('\n');
      const [format, from, id, number, isLast] = JSON.parse(bytes.toString('utf8', 0, split));
      if (format !== FORMAT) return;
      if (number === 0 && !this.connections.has(id)) this.onStranger?.(id, from);
      if (this.connections.has(id)) this.lastHeard = performance.now();
      this.connections.get(id)?.receive({ number, isLast, body: bytes.subarray(split + 1) });
    } catch {
      // Not a packet, so it belongs to no connection.
    }
  }

  private connect(id: string, lease: string, to: string): RedisConnection {
    const post = async ({ number, isLast, body }: Packet): Promise<boolean | undefined> => {
      if (!this.redis.isReady()) return false;
      const { reconnects } = this;
      const head = Buffer.from(`${JSON.stringify([FORMAT, this.inbox, id, number, isLast])}\n`);
      const reply = await this.redis.run(POST, this.keys, [lease, to, Buffer.concat([head, body])]).catch(ignore);
      // After a reconnect the reply may be to a resent command, and says nothing of the first.
      return reply === 1 || (reply === 0 && reconnects === this.reconnects ? false : undefined);
    };
    const connection = new RedisConnection(post, () => this.connections.delete(id));
    this.connections.set(id, connection);
    return connection;
  }

  private follow(lease: string, holder: string, left: number): Connection {
    const id = randomUUID();
    const connection = this.connect(id, lease, holder);
    const began = performance.now();
    const watch = (): void => {
      const wait = (this.lastHeard > began ? this.lastHeard + this.leaseMs : began + left) - performance.now();
      if (!this.connections.has(id)) return;
      // After a stall of this thread, packets that have arrived are read first.
      if (wait > 0) setTimeout(() => setImmediate(watch), wait).unref();
      else connection.close();
    };
    setImmediate(watch);
    connection.beat();
    return connection;
  }

  private term(lease: string, fence: number, firstDeadline: number): Term {
    this.lastFence = fence;
    let deadline = firstDeadline;
    const held = (): boolean => performance.now() < deadline;
    const renew = async (): Promise<void> => {
      await this.listen();
      const began = performance.now();
      const isRenewed = held() && (await this.redis.run(RENEW, this.keys, [lease, String(this.leaseMs)])) === 1;
      if (!held()) return;
      this.lastHeard = began;
      deadline = isRenewed ? began + this.leaseMs * TRUSTED : 0;
      if (!isRenewed) term.onLost?.();
      for (const connection of this.connections.values()) connection.beat();
    };
    const renewal = setInterval(() => renew().catch(ignore), this.leaseMs / 4);
    const expire = (): void => {
      if (held()) expiry = setTimeout(expire, deadline - performance.now());
      else term.onLost?.();
    };
    let expiry = setTimeout(expire, deadline - performance.now());
    const term: Term = {
      fence,
      held,
      accept: (onConnection): void => {
        this.onStranger = (id, from): void => onConnection(this.connect(id, lease, from));
      },
      release: async (): Promise<void> => {
        deadline = 0;
        clearInterval(renewal);
        clearTimeout(expiry);
        this.onStranger = undefined;
        const farewells = Promise.all([...this.connections.values()].map(({ drained }) => drained));
        const released = farewells.then(() => this.redis.isReady() && this.redis.run(RELEASE, this.keys, [lease]));
        // An unreleased lease runs out by itself.
        await Promise.race([released.catch(ignore), sleep(Math.min(this.leaseMs, 1000), undefined, { ref: false })]);
      },
    };
    return term;
  }
}
