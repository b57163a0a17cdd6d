// A cache's owner: it stamps each write and sends it to every replica, briefs those that join, and merges what they offer.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { failure } from '../../support/errors.js';
import type { Reporter } from '../events.js';
import { checkSize, encode, type Message } from '../messages.js';
import type { Peer } from '../role.js';
import { Feed } from './feed.js';
import { absorb, bytesOf, covers, type History, outranks, type Replica, type Row, stored } from './replica.js';

/** Room for what any message puts around one write. */
const ENVELOPE_BYTES = 128;

/** The calls that a cache's owner answers. Those with a fence are meant for that owner alone. */
export interface CacheService {
  sync(): void;
  change(name: string, bytes?: Uint8Array): void;
  merge(fence: number, rows: Row[]): void;
  learn(fence: number, known: History, forgotten: History): void;
}

/** The one form that replicas of every release read. */
function asChange([name, value, fence, number]: Row): Message {
  return ['change', name, value ? bytesOf(value) : null, fence, number];
}

export class Source {
  readonly service: CacheService = {
    sync(): void {},
    change: (name, bytes) => this.change(name, bytes),
    merge: (fence, rows) => void (fence === this.fence && this.merge(rows)),
    learn: (fence, known, forgotten) => void (fence === this.fence && this.learn(known, forgotten)),
  };
  /** Whether this owner has taken a write that the last one did not have. */
  hasNewWrites = false;
  private readonly feeds = new Set<Feed>();
  private lastTurn: Promise<void> = Promise.resolve();

  constructor(
    private readonly key: string,
    private readonly version: string | undefined,
    private readonly fence: number,
    private readonly replica: Replica,
    private readonly reporter: Reporter,
  ) {}

  /** Writes that are made meanwhile reach the peer as they reach the rest. */
  async brief(peer: Peer): Promise<void> {
    const { key, replica } = this;
    const feed = new Feed(peer);
    this.feeds.add(feed);
    peer.send(encode(['history', this.version ?? null, this.fence, replica.known, replica.forgotten], key));
    // A replica of the first release offers nothing, so it keeps what this owner lacks unless deletions were forgotten.
    if (replica.forgotten.size > 0) peer.send(encode(['reset'], key));
    const pieces = replica.pieces((_name, write) => !feed.known || !covers(feed.known, write));
    while (feed.isListening()) {
      const { done, value: rows } = pieces.next();
      if (done) break;
      if (rows.length > 0) feed.noteSent();
      this.sendRows(rows, [feed]);
      await feed.awaitRoom();
      await this.takeTurn();
    }
    peer.send(encode(['known', replica.known, replica.forgotten], key));
  }

  /** One piece for each turn of the event loop, however many replicas join at once. */
  private takeTurn(): Promise<void> {
    this.lastTurn = this.lastTurn.then(() => nextTurn());
    return this.lastTurn;
  }

  private change(name: string, bytes: Uint8Array | undefined): void {
    const { replica, fence } = this;
    checkSize(name.length * 2 + (bytes?.length ?? 0) + ENVELOPE_BYTES, this.key);
    const number = (replica.known.get(fence) ?? 0) + 1;
    replica.put(name, { value: bytes && stored(bytes), fence, number });
    replica.known.set(fence, number);
    this.hasNewWrites = true;
    this.send(['change', name, bytes ?? null, fence, number], this.listeners());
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
    this.reporter.fault(failure('LIMIT', message, this.key));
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
    const pushed = feeds.filter(({ known }) => !known);
    this.send(['writes', rows], pulling);
    if (pushed.length > 0) for (const row of rows) this.send(asChange(row), pushed);
  }

  private send(message: Message, feeds: Feed[]): void {
    if (feeds.length === 0) return;
    const bytes = encode(message, this.key);
    for (const { peer } of feeds) peer.send(bytes);
  }
}
