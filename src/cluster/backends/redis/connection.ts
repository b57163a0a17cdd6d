import type { Connection } from '../../backend.js';
import { frame, unframer } from '../frames.js';

export interface Packet {
  /** Counts from 0 in each direction. A client may resend a command, and a subscriber may miss one. */
  number: number;
  isLast: boolean;
  body: Buffer;
}

/** Whether a packet was published: `undefined` when that cannot be known. */
type Post = (packet: Packet) => Promise<boolean | undefined>;

const BATCH_BYTES = 1024 * 1024;

/** An ordered connection over pub/sub. One packet is in flight at a time, so all after a failed one are unsent. */
export class RedisConnection implements Connection {
  onMessage?: (message: Buffer) => void;
  onClose?: (unsent: number) => void;
  /** Settles when what was queued has been posted. */
  drained: Promise<void> | undefined;
  private readonly queue: Buffer[] = [];
  private readonly feed = unframer((message) => this.onMessage?.(message));
  private sent = 0;
  private expected = 0;
  private isClosing = false;
  private isOver = false;

  constructor(
    private readonly post: Post,
    private readonly forget: () => void,
  ) {}

  send(message: Buffer): void {
    if (this.isClosing) return;
    this.queue.push(message);
    this.beat();
  }

  /** Posts a packet even if it is empty, which shows that this side lives. */
  beat(): void {
    this.drained ??= this.drain();
  }

  close(): void {
    if (this.isClosing || this.isOver) return;
    this.isClosing = true;
    this.beat();
    this.onClose?.(0);
  }

  receive({ number, isLast, body }: Packet): void {
    if (number < this.expected || this.isClosing) return;
    if (number > this.expected++ || !this.feed(body)) this.close();
    else if (isLast) this.end();
  }

  /** Closes without a word to the other side. */
  end(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.forget();
    if (!this.isClosing) this.onClose?.(this.queue.length);
  }

  private async drain(): Promise<void> {
    // Messages of one tick share a packet.
    await undefined;
    while (!this.isOver) {
      let count = 0;
      for (let size = 0; count < this.queue.length && size < BATCH_BYTES; )
        size += (this.queue[count++] as Buffer).length;
      const batch = this.queue.splice(0, count);
      const isLast = this.isClosing && !this.queue.length;
      const published = await this.post({ number: this.sent++, isLast, body: frame(batch) });
      if (published === false) this.queue.unshift(...batch);
      if (!published || isLast) this.end();
      if (!this.queue.length && !this.isClosing) break;
    }
    this.drained = undefined;
  }
}
