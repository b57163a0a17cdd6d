import type { OwnerLink } from '../role.js';
import type { Connection } from '../wire/backend.js';
import type { Encoded } from '../wire/codec.js';
import type { Items } from '../wire/messages.js';
import type { Wire } from '../wire/wire.js';

/**
 * One connection to an owner. A backend counts unsent messages of every kind, so all of them must be sent through here.
 * One that was sent past it would make a call that has left look unsent, and that call would run twice.
 */
export class Link implements OwnerLink {
  readonly fence: number | undefined;
  isOpen = true;
  private sent = 0;

  constructor(
    readonly connection: Connection,
    private readonly wire: Wire,
  ) {
    this.fence = connection.ownerFence;
  }

  send(items: Items): void {
    this.sendEncoded(this.wire.encode(items));
  }

  /** Returns the message's place among all that were sent, from 1. */
  sendEncoded(payload: Encoded): number {
    const place = ++this.sent;
    this.connection.send(payload);
    return place;
  }

  /** Whether the message in that place is one of the last `count`. */
  isAmongLast(place: number, count: number): boolean {
    return place > this.sent - count;
  }

  close(): void {
    this.connection.close();
  }
}
