import { randomUUID } from 'node:crypto';
import { atMost } from '../../at-most.js';
import type { Redis, Subscriber } from './client.js';
import { type Packet, RedisConnection } from './connection.js';
import type { LeaseScripts } from './scripts.js';

const FORMAT = 1;
const LEAST_PATIENCE_MS = 2000;

/** One participant's channel, and the connections that run over it. */
export class Inbox {
  readonly channel: string;
  readonly connections = new Map<string, RedisConnection>();
  /** When an owner last showed that it lives. */
  lastHeard = Number.NEGATIVE_INFINITY;
  isClosed = false;
  /** Told of the first packet of an unknown connection. */
  onStranger: ((id: string, from: string) => void) | undefined;
  private subscriber: Subscriber | undefined;
  private reconnects = 0;
  private readonly stopCounting: () => void;

  constructor(
    private readonly redis: Redis,
    private readonly scripts: LeaseScripts,
    prefix: string,
  ) {
    this.channel = `${prefix}:inbox:${randomUUID()}`;
    this.stopCounting = redis.onReconnect(() => this.reconnects++);
  }

  /** Commands wait in the client while it is offline, so none is sent until this has proved that the inbox works. */
  async listen(): Promise<void> {
    if (this.isClosed || !this.redis.isReady()) throw new Error('The Redis client is not connected.');
    const onFault = (): unknown => this.subscriber === subscriber && this.dropSubscriber();
    const subscriber: Subscriber =
      this.subscriber ?? this.redis.subscribe(this.channel, (bytes) => this.receive(bytes), onFault);
    this.subscriber = subscriber;
    try {
      const isAnswered = await atMost(Math.max(this.scripts.leaseMs, LEAST_PATIENCE_MS), subscriber.check());
      if (!isAnswered) throw new Error('Redis does not answer.');
    } catch (error) {
      onFault();
      throw error;
    }
  }

  /** A connection to the channel `to`, which carries packets only while `lease` stands. */
  connect(id: string, lease: string, to: string): RedisConnection {
    const post = async ({ number, isLast, body }: Packet): Promise<boolean | undefined> => {
      if (!this.redis.isReady()) return false;
      const { reconnects } = this;
      const head = Buffer.from(`${JSON.stringify([FORMAT, this.channel, id, number, isLast])}\n`);
      const isPublished = await this.scripts.post(lease, to, Buffer.concat([head, body])).catch(() => undefined);
      // After a reconnect the reply may be to a resent command, and says nothing of the first.
      if (isPublished === false && reconnects !== this.reconnects) return undefined;
      return isPublished;
    };
    const connection = new RedisConnection(post, () => this.connections.delete(id));
    this.connections.set(id, connection);
    return connection;
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.stopCounting();
    this.dropSubscriber();
  }

  private dropSubscriber(): void {
    const { subscriber } = this;
    this.subscriber = undefined;
    subscriber?.close();
    for (const connection of this.connections.values()) connection.close();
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
}
