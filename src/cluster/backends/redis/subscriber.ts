import { ensure, ignore } from '../../../support/values.js';
import { atMost } from '../../waiting.js';
import type { Line, Redis } from './client.js';
import { notConnected, withRemedy } from './faults.js';

/** How long an answered ping vouches for the line. */
const PROOF_MS = 1000;

export interface Listener {
  receive(message: Buffer): void;
  /** The line was given up, so messages may have been missed. */
  onDeaf(): void;
}

/** The one connection on which all participants of a client listen. It is open while there is one. */
export class Subscriber {
  /** How often the user's client has connected anew. */
  reconnects = 0;
  private readonly listeners = new Map<string, Listener>();
  private readonly subscriptions = new Map<string, Promise<unknown>>();
  private line: Line | undefined;
  private proof: { at: number; answer: Promise<unknown> } | undefined;
  private stopCounting: () => void = ignore;

  constructor(readonly redis: Redis) {}

  join(channel: string, listener: Listener): void {
    if (this.listeners.size === 0) this.stopCounting = this.redis.onReconnect(() => this.reconnects++);
    this.listeners.set(channel, listener);
  }

  leave(channel: string): void {
    this.listeners.delete(channel);
    const wasSubscribed = this.subscriptions.delete(channel);
    if (this.listeners.size === 0) {
      this.stopCounting();
      this.drop(this.line);
    } else if (wasSubscribed) this.line?.unsubscribe(channel).catch(() => this.drop(this.line));
  }

  /** Commands wait in a client while it is offline, so none is sent until this has proved that the channel works. */
  async listen(channel: string, patienceMs: number): Promise<void> {
    if (!this.listeners.has(channel) || !this.redis.isReady()) throw notConnected();
    const line = this.line ?? this.open();
    if (!this.proof || performance.now() - this.proof.at > PROOF_MS) {
      this.proof = { at: performance.now(), answer: line.ping() };
    }
    const subscribed = ensure(this.subscriptions, channel, () => line.subscribe(channel));
    try {
      await this.awaitAnswer(line, Promise.all([subscribed, this.proof.answer]), patienceMs);
    } catch (error) {
      if (this.subscriptions.get(channel) === subscribed) this.subscriptions.delete(channel);
      withRemedy(error);
    }
  }

  /** Resolves when all that was published before now has been received, or cannot be. */
  async catchUp(patienceMs: number): Promise<void> {
    const { line } = this;
    if (line) await this.awaitAnswer(line, line.ping(), patienceMs).catch(ignore);
  }

  private async awaitAnswer(line: Line, answer: Promise<unknown>, patienceMs: number): Promise<void> {
    if (await atMost(patienceMs, answer)) return;
    this.drop(line);
    throw new Error('Redis does not answer. Check the server and the network.');
  }

  private open(): Line {
    const line: Line = this.redis.openLine(
      (channel, message) => this.line === line && this.listeners.get(channel)?.receive(message),
      () => this.drop(line),
    );
    this.line = line;
    return line;
  }

  private drop(line: Line | undefined): void {
    if (!line || line !== this.line) return;
    this.line = this.proof = undefined;
    this.subscriptions.clear();
    line.close();
    for (const listener of this.listeners.values()) listener.onDeaf();
  }
}
