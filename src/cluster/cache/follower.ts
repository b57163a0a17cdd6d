// A replica on one connection: it takes the owner's writes, and then offers those that the owner never saw.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../backend.js';
import type { Caller } from '../caller.js';
import { encode, type Message } from '../messages.js';
import {
  absorb,
  covers,
  extend,
  type History,
  includes,
  outranks,
  PIECE,
  type Replica,
  type Row,
  stored,
  type Write,
} from './replica.js';

/** What a follower of any release's owner works with. */
export interface Following {
  readonly key: string;
  readonly replica: Replica;
  readonly connection: Connection;
  readonly caller: Caller;
  isOpen: boolean;
}

export class Follower {
  private readonly heardOn = Symbol('connection');
  /** If either side forgot a deletion that the other missed, histories cannot tell what differs, and all is compared. */
  private readonly comparesAll: boolean;
  /** Deletions that this replica had forgotten, of entries that the owner still has. */
  private readonly recalled: Row[] = [];
  private state: 'briefing' | 'offering' | 'level' = 'briefing';

  /** The last three are the owner's. */
  constructor(
    private readonly following: Following,
    private readonly fence: number,
    private known: History,
    private forgotten: History,
  ) {
    const { replica } = following;
    this.comparesAll = !includes(replica.known, forgotten) || !includes(known, replica.forgotten);
    this.send(['pull', this.comparesAll ? new Map() : replica.known]);
  }

  hear(message: Message): void {
    if (message[0] === 'change') {
      const [, name, bytes, fence = 0, number = 0] = message;
      this.take([name, bytes ? stored(bytes) : undefined, fence, number]);
    } else if (message[0] === 'writes') {
      for (const row of message[1]) this.take(row);
      if (this.state === 'briefing') this.send(['pull']);
    } else if (message[0] === 'known') {
      [, this.known, this.forgotten] = message;
      if (this.state === 'level') this.adoptHistory();
    }
  }

  /** Once the owner is ready. Throws if this connection cannot bring the two level. */
  async offer(): Promise<void> {
    const { following, fence, recalled } = this;
    const { replica, caller } = following;
    if (!this.comparesAll && !includes(replica.known, this.forgotten)) {
      throw new Error('The owner forgot deletions before it had sent them.');
    }
    this.state = 'offering';
    for (const rows of replica.pieces((name, write) => this.sift(name, write))) {
      await (rows.length > 0 ? caller.call('merge', [fence, rows]) : nextTurn());
      if (!following.isOpen) return;
    }
    while (recalled.length > 0) await caller.call('merge', [fence, recalled.splice(-PIECE.rows)]);
    if (!includes(this.known, replica.known)) await caller.call('learn', [fence, replica.known, replica.forgotten]);
    if (!following.isOpen) return;
    this.state = 'level';
    this.adoptHistory();
  }

  /** Gives whether the owner lacks this write. One that the owner had, and did not send with all the rest, is deleted. */
  private sift(name: string, write: Write): boolean {
    if (write.heardOn === this.heardOn) return false;
    if (!covers(this.known, write)) return true;
    if (this.comparesAll) this.following.replica.entries.delete(name);
    return false;
  }

  private take([name, value, fence, number]: Row): void {
    const { replica } = this.following;
    const write = { value, fence, number, heardOn: this.heardOn };
    const mine = replica.find(name);
    if (this.state !== 'briefing' && fence === this.fence) {
      replica.put(name, write);
      extend(this.state === 'level' ? replica.known : this.known, fence, number);
    } else if (replica.hasOutlived(name, write)) this.recalled.push([name, undefined, fence, number]);
    else if (!mine || !outranks(mine, write)) replica.put(name, write);
  }

  private adoptHistory(): void {
    const { replica } = this.following;
    absorb(replica.known, this.known);
    absorb(replica.forgotten, this.forgotten);
  }

  private send(message: Message): void {
    const { connection, key } = this.following;
    connection.send(encode(message, key));
  }
}
