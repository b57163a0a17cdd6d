import { fits } from '../registry/versions.js';
import { failure } from '../support/errors.js';
import type { Connection } from './backend.js';
import { decodeThrown } from './errors.js';
import { decode, encode, type Message } from './messages.js';

const MOST_WAITING = 10_000;
const MOST_UNSETTLED = 100_000;
/** One failed factory may be bad luck. From this many in a row, callers are told rather than kept waiting. */
const FAILURES_TO_TELL = 3;

interface Call {
  bytes: Buffer;
  deadline: number;
  /** Its place among the messages sent on the current connection, from 1; 0 while it waits. */
  place: number;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** The calling side of a participant. Every call settles, and none that may have run is sent again. */
export class Caller {
  /** Why there is no owner, as far as is known. */
  reason: unknown;
  private readonly calls = new Map<number, Call>();
  private ready: Connection | undefined;
  private refusal: { error: unknown } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private lastId = 0;
  private sent = 0;
  private closed = false;

  constructor(
    private readonly key: string,
    private readonly timeoutMs: number,
    private readonly version: string | undefined,
  ) {}

  call(method: string, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.refusal) throw this.refusal.error;
      if (this.calls.size >= (this.ready ? MOST_UNSETTLED : MOST_WAITING)) {
        throw failure('LIMIT', `${this.calls.size} calls are unsettled already. Await some first.`, this.key);
      }
      const id = ++this.lastId;
      const bytes = encode(['call', id, method, ...args], this.key);
      const call = { bytes, deadline: performance.now() + this.timeoutMs, place: 0, resolve, reject };
      this.calls.set(id, call);
      this.timer ??= setTimeout(() => this.expire(), this.timeoutMs);
      this.send(call);
    });
  }

  /** Calls over `connection` once its owner is ready. Resolves when it closes. */
  attach(connection: Connection, onMessage: (message: Message) => void): Promise<void> {
    return new Promise((done) => {
      connection.onMessage = (bytes): void => {
        try {
          const message = decode(bytes);
          onMessage(message);
          if (!this.closed) this.receive(message, connection);
        } catch (error) {
          this.reason = error;
          connection.close();
        }
      };
      connection.onClose = (unsent): void => {
        this.detach((_id, call) => call.place > this.sent - unsent);
        done();
      };
    });
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.refuse(failure('CLOSED', 'this participant is closed. A call in flight may have run.', this.key));
  }

  private send(call: Call): void {
    if (!this.ready) return;
    call.place = ++this.sent;
    this.ready.send(call.bytes);
  }

  private receive(message: Message, connection: Connection): void {
    if (message[0] === 'result' || message[0] === 'error') {
      const call = this.calls.get(message[1]);
      if (message[0] === 'result') call?.resolve(message[2]);
      else call?.reject(decodeThrown(message[2]));
      this.calls.delete(message[1]);
    } else if (message[0] === 'ready') this.begin(connection, message[1] ?? undefined);
    else if (message[0] === 'leaving') this.detach((id) => id > message[1]);
    else if (message[0] === 'failed') {
      this.reason = decodeThrown(message[1]);
      if (message[2] >= FAILURES_TO_TELL) this.refuse(this.reason);
    }
  }

  private begin(connection: Connection, theirs: string | undefined): void {
    if (fits({ version: theirs }, { version: this.version })) {
      this.ready = connection;
      this.reason = undefined;
      for (const call of this.calls.values()) this.send(call);
    } else
      this.refuse(
        failure(
          'VERSION',
          `the owner is version ${theirs} and the caller ${this.version}. Retry after the deploy.`,
          this.key,
        ),
      );
  }

  private detach(neverStarted: (id: number, call: Call) => boolean): void {
    this.ready = undefined;
    if (!this.closed) this.refusal = undefined;
    for (const [id, call] of this.calls) {
      if (!call.place || neverStarted(id, call)) call.place = 0;
      else {
        this.calls.delete(id);
        call.reject(
          failure('OWNER_LOST', 'the owner went away during the call. It may have run, and is not repeated.', this.key),
        );
      }
    }
  }

  private refuse(error: unknown): void {
    this.refusal = { error };
    for (const call of this.calls.values()) call.reject(error);
    this.calls.clear();
  }

  /** Deadlines rise in the order of the calls, so one timer serves them all. */
  private expire(): void {
    this.timer = undefined;
    for (const [id, call] of this.calls) {
      const left = call.deadline - performance.now();
      if (left > 0) {
        this.timer = setTimeout(() => this.expire(), left);
        return;
      }
      this.calls.delete(id);
      const why = call.place
        ? 'The call may have run.'
        : `No owner was ready${this.reason instanceof Error ? `: ${this.reason.message}` : '.'}`;
      call.reject(
        Object.assign(failure('TIMEOUT', `no answer in ${this.timeoutMs} ms. ${why}`, this.key), {
          cause: this.reason,
        }),
      );
    }
  }
}
