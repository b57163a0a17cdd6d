const BATCH_BYTES = 1024 * 1024;

/** The messages of a connection that have not left yet. */
export class Outbox {
  bytes = 0;
  private messages: Buffer[] = [];
  /** Where the next message is. Taking from the front of a long array would move all the rest. */
  private first = 0;

  get count(): number {
    return this.messages.length - this.first;
  }

  add(message: Buffer): void {
    this.messages.push(message);
    this.bytes += message.length;
  }

  takeBatch(): Buffer[] {
    const batch: Buffer[] = [];
    const until = this.bytes - BATCH_BYTES;
    while (this.count > 0 && this.bytes > until) batch.push(this.takeFirst());
    return batch;
  }

  /**
   * Removes `message` if it is the oldest. Calls time out in the order in which they were made, so no other message
   * needs checking.
   */
  withdraw(message: Buffer): boolean {
    const isFirst = this.messages[this.first] === message;
    if (isFirst) this.takeFirst();
    return isFirst;
  }

  /** Empties the outbox, and returns how many messages it held. */
  clear(): number {
    const { count } = this;
    this.messages = [];
    this.first = 0;
    this.bytes = 0;
    return count;
  }

  private takeFirst(): Buffer {
    const message = this.messages[this.first++] as Buffer;
    this.bytes -= message.length;
    if (this.first * 2 >= this.messages.length) {
      this.messages = this.messages.slice(this.first);
      this.first = 0;
    }
    return message;
  }
}
