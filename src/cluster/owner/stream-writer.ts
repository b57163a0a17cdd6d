import { peek } from '../../support/values.js';
import type { Clock } from '../platform/clock.js';
import type { Encoded } from '../wire/codec.js';
import type { Wire } from '../wire/wire.js';
import { Batch } from './batch.js';

/** No item is asked for while this much is unread. It fits a socket's buffer, so a paused reader leaves no backlog. */
const WINDOW_BYTES = 128 * 1024;
/** A generator that never waits for I/O would otherwise hold back its own items, other calls and the lease's renewal. */
const LONGEST_RUN_MS = 4;

export const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && typeof peek(value, Symbol.asyncIterator) === 'function';

interface WebStream {
  getReader(): { read(): Promise<IteratorResult<unknown>>; cancel(): Promise<void> };
}

/** The iterator of a web stream cancels it only once a pending read is over, which may be never. Its reader does so at once. */
function iteratorOf(source: AsyncIterable<unknown>): AsyncIterator<unknown> {
  if (typeof peek(source, 'getReader') !== 'function') return source[Symbol.asyncIterator]();
  const reader = (source as unknown as WebStream).getReader();
  return {
    next: () => reader.read(),
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}

/** Sends the items of one async iterable, as fast as its reader takes them. */
export class StreamWriter {
  private readonly iterator: AsyncIterator<unknown>;
  private readonly batch = new Batch();
  /** The size of each message that the reader has not finished, oldest first. */
  private readonly unread: number[] = [];
  private unreadBytes = 0;
  private resume: (() => void) | undefined;
  private isOver = false;

  constructor(
    private readonly id: number,
    private readonly source: AsyncIterable<unknown>,
    private readonly wire: Wire,
    private readonly clock: Clock,
    private readonly send: (payload: Encoded) => void,
  ) {
    this.iterator = iteratorOf(source);
  }

  /** Resolves when the source has ended or was stopped. Rejects with what it threw, or why an item cannot be sent. */
  async run(): Promise<void> {
    let runBegan = this.clock.now();
    try {
      while (!this.isOver) {
        const { done, value } = await this.iterator.next();
        if (done) this.isOver = true;
        if (this.isOver) return;
        this.write(value);
        if (this.unreadBytes < WINDOW_BYTES && this.clock.now() - runBegan < LONGEST_RUN_MS) continue;
        await this.pause();
        runBegan = this.clock.now();
      }
    } finally {
      this.flush();
    }
  }

  /** The reader has finished this many more messages. */
  acknowledge(count: number): void {
    for (const bytes of this.unread.splice(0, count)) this.unreadBytes -= bytes;
    this.resume?.();
  }

  /** Ends the source as `break` does, unless it has ended. Rejects if its clean-up throws. */
  async stop(): Promise<void> {
    if (this.isOver) return;
    this.isOver = true;
    this.flush();
    this.resume?.();
    // The iterator of a Node stream destroys it only once a chunk has come, which may be never.
    const { pipe, destroy } = this.source as { pipe?: unknown; destroy?: unknown };
    if (typeof pipe === 'function' && typeof destroy === 'function') destroy.call(this.source);
    await this.iterator.return?.();
  }

  private write(item: unknown): void {
    const isFirst = this.batch.isEmpty();
    if (!this.batch.add(item)) {
      this.flush();
      this.sendItems([item]);
    } else if (this.batch.isFull()) this.flush();
    else if (isFirst) this.clock.onNextTurn(() => this.flush());
  }

  private flush(): void {
    if (!this.batch.isEmpty()) this.sendItems(this.batch.take());
  }

  private sendItems(items: unknown[]): void {
    const payload = this.wire.encode(['items', this.id, ...items]);
    this.unread.push(payload.length);
    this.unreadBytes += payload.length;
    this.send(payload);
  }

  private async pause(): Promise<void> {
    this.flush();
    await this.clock.nextTurn();
    while (this.unreadBytes >= WINDOW_BYTES && !this.isOver) {
      await new Promise<void>((resolve) => {
        this.resume = resolve;
      });
    }
  }
}
