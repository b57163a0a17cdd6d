import type { Connection } from '../../node/backend.js';
import { frame, unframer } from '../frames.js';
import { Outbox } from '../outbox.js';

export interface Packet {
  /** Counts from 0 in each direction. A packet may be sent again, and a subscriber may miss one. */
  number: number;
  isLast: boolean;
  /** How many bytes its sender has read from the other side. The first release does not say. */
  received: number | undefined;
  body: Buffer;
}

/** How one connection's packets reach Redis. */
export interface Transport {
  /** Returns false if the client stays offline for too long. */
  whenOnline(): Promise<boolean>;
  post(packet: Packet): Promise<'published' | 'refused' | 'unknown'>;
  forget(): void;
}

/** How far a sender may be ahead of its reader. Redis drops a subscriber for which too much waits. */
const WINDOW_BYTES = 2 * 1024 * 1024;

/** An ordered connection over pub/sub. One packet is in flight at a time, so all after a failed one are unsent. */
export class RedisConnection implements Connection {
  ownerFence?: number;
  onMessage?: (message: Buffer) => void;
  onClose?: (unsent: number) => void;
  /** Settles when what was queued has been posted. */
  drained: Promise<void> | undefined;
  private readonly outbox = new Outbox();
  private readonly readFrames = unframer((message) => this.onMessage?.(message));
  private sent = 0;
  private expected = 0;
  private readonly bytes = { sent: 0, received: 0, acknowledged: 0 };
  private peerReceived: number | undefined;
  private state: 'open' | 'closing' | 'over' = 'open';

  constructor(private readonly transport: Transport) {}

  isOpen(): boolean {
    return this.state === 'open';
  }

  send(message: Buffer): void {
    if (!this.isOpen()) return;
    this.outbox.add(message);
    if (this.hasRoom()) this.sendPacket();
  }

  backlog(): number {
    return this.outbox.bytes;
  }

  withdraw(message: Buffer): boolean {
    return this.outbox.withdraw(message);
  }

  /** Posts a packet even if it is empty, which shows that this side lives. */
  sendPacket(): void {
    this.drained ??= this.drain();
  }

  close(unsent = 0): void {
    if (!this.isOpen()) return;
    this.state = 'closing';
    this.sendPacket();
    this.onClose?.(unsent);
  }

  /** Closes, and keeps what is queued for the next connection. */
  abandon(): void {
    if (this.isOpen()) this.close(this.outbox.clear());
  }

  receive({ number, isLast, received, body }: Packet): void {
    if (number < this.expected || !this.isOpen()) return;
    this.bytes.received += body.length;
    this.peerReceived = received;
    if (number > this.expected++ || !this.readFrames(body)) this.close();
    else if (isLast) this.end(0);
    else if (this.hasPacketToSend()) this.sendPacket();
  }

  private hasRoom(): boolean {
    return this.peerReceived === undefined || this.bytes.sent - this.peerReceived < WINDOW_BYTES;
  }

  private hasPacketToSend(): boolean {
    const isReceiptDue =
      this.peerReceived !== undefined && this.bytes.received - this.bytes.acknowledged >= WINDOW_BYTES / 4;
    return this.isOpen() && (isReceiptDue || (this.outbox.count > 0 && this.hasRoom()));
  }

  /**
   * Builds the next packet. A caller always reports how many bytes it has read. An owner reports that only to a caller
   * that does.
   */
  private packetOf(batch: Buffer[]): Packet {
    const body = frame(batch);
    const isCounting = this.ownerFence !== undefined || this.peerReceived !== undefined;
    this.bytes.sent += body.length;
    this.bytes.acknowledged = this.bytes.received;
    const isLast = this.state === 'closing' && this.outbox.count === 0;
    return { number: this.sent++, isLast, received: isCounting ? this.bytes.received : undefined, body };
  }

  /** Closes without notifying the other side. */
  private end(refused: number): void {
    const wasOpen = this.isOpen();
    const unsent = refused + this.outbox.clear();
    this.state = 'over';
    this.transport.forget();
    if (wasOpen) this.onClose?.(unsent);
  }

  private async drain(): Promise<void> {
    do {
      // While this waits, the messages of one tick gather, and a call that times out can still be withdrawn.
      if (!(await this.transport.whenOnline())) this.end(0);
      if (this.state === 'over') break;
      const batch = this.state === 'closing' || this.hasRoom() ? this.outbox.takeBatch() : [];
      const packet = this.packetOf(batch);
      const outcome = await this.transport.post(packet);
      if (outcome !== 'published' || packet.isLast) this.end(outcome === 'refused' ? batch.length : 0);
    } while (this.state === 'closing' || this.hasPacketToSend());
    this.drained = undefined;
  }
}
