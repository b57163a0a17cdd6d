import { versionFits } from '../registry/conflicts.js';
import { failure, reasonOf, withFields } from '../support/errors.js';
import type { Connection } from './backend.js';
import { awaitRelief, isCongested, MOST_BACKLOG_MIB } from './congestion.js';
import { decode, encode, type Message, type Unreadable } from './messages.js';
import { decodeThrown } from './thrown.js';

const MOST_WAITING = 10_000;
const MOST_UNSETTLED = 100_000;
/** One failed factory may be bad luck. From this many in a row, callers are told rather than kept waiting. */
const FAILURES_TO_TELL = 3;
const PATIENCE_MS = 1000;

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
  /** How many owners have been ready so far. */
  ownersMet = 0;
  private readonly calls = new Map<number, Call>();
  private ready: Connection | undefined;
  private refusal: { error: unknown } | undefined;
  /** `stalled` is a congestion in which the owner has stopped reading. */
  private flow: 'free' | 'congested' | 'stalled' = 'free';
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
      this.checkRoom();
      const id = ++this.lastId;
      const bytes = encode(['call', id, method, ...args], this.key);
      const call = { bytes, deadline: performance.now() + this.timeoutMs, place: 0, resolve, reject };
      this.calls.set(id, call);
      this.timer ??= setTimeout(() => this.expire(), this.timeoutMs);
      this.send(call);
    });
  }

  hasCalls(): boolean {
    return this.calls.size > 0;
  }

  /** Calls over `connection` once its owner is ready. Resolves when it closes, with the error if that was why. */
  attach(connection: Connection, onMessage: (message: Message) => void): Promise<unknown> {
    return new Promise((done) => {
      let fault: unknown;
      connection.onMessage = (bytes): void => {
        try {
          if (this.closed) return;
          const message = decode(bytes, this.key);
          if (message[0] === 'unreadable') this.failUnreadable(message);
          else {
            onMessage(message);
            this.receive(message, connection);
          }
        } catch (error) {
          fault = error;
          connection.close();
        }
      };
      connection.onClose = (unsent): void => {
        this.detach((_id, call) => call.place > this.sent - unsent);
        done(fault);
      };
    });
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.refuse(failure('CLOSED', 'this participant is closed. A call in flight may have run.', this.key));
  }

  private checkRoom(): void {
    if (this.calls.size >= (this.ready ? MOST_UNSETTLED : MOST_WAITING)) {
      throw failure('LIMIT', `${this.calls.size} calls are unsettled already. Await some first.`, this.key);
    }
    if (this.flow !== 'stalled') return;
    if (this.ready && isCongested(this.ready)) {
      const message = `over ${MOST_BACKLOG_MIB} MiB of calls wait for an owner that reads none, so this one was not sent. Retry later.`;
      throw failure('LIMIT', message, this.key);
    }
    this.flow = 'free';
  }

  private send(call: Call): void {
    if (!this.ready) return;
    call.place = ++this.sent;
    this.ready.send(call.bytes);
    if (this.flow === 'free' && isCongested(this.ready)) void this.watchCongestion(this.ready);
  }

  private async watchCongestion(connection: Connection): Promise<void> {
    this.flow = 'congested';
    this.flow = (await awaitRelief(connection, PATIENCE_MS)) ? 'free' : 'stalled';
  }

  private failUnreadable([, kind, id, error]: Unreadable): void {
    if (kind !== 'result' && kind !== 'error') throw error;
    this.calls.get(id)?.reject(error);
    this.calls.delete(id);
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
    this.ownersMet++;
    if (versionFits({ version: theirs }, { version: this.version })) {
      // After a stall the timer may be late, and a call past its deadline must not be sent.
      this.expire();
      this.ready = connection;
      this.reason = undefined;
      for (const call of this.calls.values()) this.send(call);
    } else {
      const message = `the owner is version ${theirs} and the caller ${this.version}. Retry after the deploy.`;
      this.refuse(failure('VERSION', message, this.key));
    }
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
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const [id, call] of this.calls) {
      const left = call.deadline - performance.now();
      if (left > 0) {
        this.timer = setTimeout(() => this.expire(), left);
        return;
      }
      this.calls.delete(id);
      const error = failure('TIMEOUT', `no answer in ${this.timeoutMs} ms. ${this.abandon(call)}`, this.key);
      call.reject(withFields(error, { cause: this.reason }));
    }
  }

  /** Keeps the call from being sent if it still can, and says how it stands. */
  private abandon(call: Call): string {
    const because = this.reason instanceof Error ? `: ${reasonOf(this.reason)}` : '.';
    if (!call.place) return `No owner was ready${because}`;
    const isWithdrawn = this.ready?.withdraw?.(call.bytes);
    return isWithdrawn ? `The call could not be sent, and will not be${because}` : 'The call may have run.';
  }
}
