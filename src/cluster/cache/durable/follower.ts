// A replica of a durable cache. Its owner has exactly what is stored, so the replica copies that and offers nothing.

import type { Message, Row } from '../../wire/messages.js';
import type { Following, FollowingStrategy } from '../following.js';

export class DurableFollower implements FollowingStrategy {
  private readonly receivedOn = Symbol('connection');
  private isLoading = true;

  constructor(private readonly following: Following) {
    following.owner.send(['pull', new Map()]);
  }

  receive(message: Message): void {
    const { owner, codec } = this.following;
    if (message.kind === 'change') {
      const { name, value, fence, number } = message;
      this.take([name, value && codec.toStored(value), fence, number]);
    } else if (message.kind === 'writes') {
      for (const row of message.rows) this.take(row);
      owner.send(['pull']);
    }
  }

  async offer(): Promise<void> {
    this.isLoading = false;
    this.following.replica.keepOnly(this.receivedOn);
  }

  private take([name, value, fence, number]: Row): void {
    const { replica } = this.following;
    const write = { value, fence, number, receivedOn: this.receivedOn };
    if (!value) replica.drop(name);
    else if (this.isLoading) replica.restore(name, write);
    else replica.put(name, write);
  }
}
