// A cache's owner: it stamps each write and sends it to every replica, sends a snapshot to those that join, and merges what they offer.

import { failure } from '../../support/errors.js';
import type { Candidate } from '../owner/candidate.js';
import type { Peer } from '../role.js';
import type { Encoded } from '../wire/codec.js';
import type { History, Items, Row } from '../wire/messages.js';
import { Feed } from './feed.js';
import { pushRows, resetIfNeeded } from './first-release/pushing.js';
import { absorb, covers, outranks, type Replica } from './replica.js';

/** Room for what any message puts around one write. */
const ENVELOPE_BYTES = 128;

/** The calls that a cache's owner answers. Those with a fence are meant for that owner alone. */
export interface CacheService {
  /** Does nothing. Its answer follows every write that the owner had sent before. */
  sync(): void;
  /** Sets an entry, or deletes it if there is no value. */
  change(name: string, value?: Encoded): void;
  /** Takes the writes that a replica has and the owner may lack. */
  merge(fence: number, rows: Row[]): void;
  /** Takes a replica's history, once all of its writes are merged. */
  learn(fence: number, known: History, forgotten: History): void;
}

export class Source {
  readonly service: CacheService = {
    sync(): void {},
    change: (name, value) => this.change(name, value),
    merge: (fence, rows) => void (fence === this.fence && this.merge(rows)),
    learn: (fence, known, forgotten) => void (fence === this.fence && this.learn(known, forgotten)),
  };
  /** Whether this owner has taken a write that the last one did not have. */
  hasNewWrites = false;
  private readonly feeds = new Set<Feed>();
  private lastTurn: Promise<void> = Promise.resolve();

  constructor(
    private readonly candidate: Candidate,
    private readonly fence: number,
    private readonly replica: Replica,
  ) {}

  /** Writes that are made meanwhile reach the peer as they reach the rest. */
  async sendSnapshot(peer: Peer): Promise<void> {
    const { replica } = this;
    const { wire, role, platform } = this.candidate;
    const feed = new Feed(peer, platform.clock);
    this.feeds.add(feed);
    peer.send(wire.encode(['history', role.version ?? null, this.fence, replica.known, replica.forgotten]));
    resetIfNeeded(peer, replica, wire);
    const pieces = replica.pieces((_name, write) => !feed.known || !covers(feed.known, write));
    while (feed.isListening()) {
      const { done, value: rows } = pieces.next();
      if (done) break;
      if (rows.length > 0) feed.noteSent();
      this.sendRows(rows, [feed]);
      await feed.awaitRoom();
      await this.takeTurn();
    }
    peer.send(wire.encode(['known', replica.known, replica.forgotten]));
  }

  /** One piece for each turn of the event loop, however many replicas join at once. */
  private takeTurn(): Promise<void> {
    this.lastTurn = this.lastTurn.then(() => this.candidate.platform.clock.nextTurn());
    return this.lastTurn;
  }

  private change(name: string, value: Encoded | undefined): void {
    const { replica, fence } = this;
    const { wire } = this.candidate;
    wire.checkSize(name.length * 2 + (value?.length ?? 0) + ENVELOPE_BYTES);
    const number = (replica.known.get(fence) ?? 0) + 1;
    replica.put(name, { value: value && wire.codec.toStored(value), fence, number });
    replica.known.set(fence, number);
    this.hasNewWrites = true;
    this.send(['change', name, value ?? null, fence, number], this.listeners());
  }

  private merge(rows: Row[]): void {
    const { replica } = this;
    let mayUndoDeletion = false;
    const news = rows.filter(([name, value, fence, number]) => {
      const [write, mine] = [{ value, fence, number }, replica.find(name)];
      if (mine ? !outranks(write, mine) : replica.hasOutlived(name, write)) return false;
      mayUndoDeletion ||= !mine && !!value && [...replica.forgotten.keys()].some((later) => later > fence);
      replica.put(name, write);
      return true;
    });
    this.hasNewWrites ||= news.length > 0;
    if (mayUndoDeletion) this.warnOfReturn();
    this.sendRows(news, this.listeners());
  }

  private warnOfReturn(): void {
    const message =
      'a replica came back with entries that no owner since has seen, after more deletions than are remembered. ' +
      'They are kept: delete again any that should be gone.';
    const { reporter, key } = this.candidate;
    reporter.fault(failure('LIMIT', message, key));
  }

  private learn(known: History, forgotten: History): void {
    const { replica } = this;
    absorb(replica.known, known);
    absorb(replica.forgotten, forgotten);
    this.send(['known', replica.known, replica.forgotten], this.listeners());
  }

  private listeners(): Feed[] {
    for (const feed of this.feeds) if (!feed.isListening()) this.feeds.delete(feed);
    return [...this.feeds];
  }

  private sendRows(rows: Row[], feeds: Feed[]): void {
    if (rows.length === 0) return;
    const pulling = feeds.filter(({ known }) => known);
    const pushed = feeds.filter(({ known }) => !known).map(({ peer }) => peer);
    this.send(['writes', rows], pulling);
    pushRows(rows, pushed, this.candidate.wire);
  }

  private send(items: Items, feeds: Feed[]): void {
    if (feeds.length === 0) return;
    const payload = this.candidate.wire.encode(items);
    for (const { peer } of feeds) peer.send(payload);
  }
}
