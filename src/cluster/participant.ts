import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from '../errors/singleton-error.js';
import { warn } from '../errors/warn.js';
import { disposerOf, ignore } from '../registry/close.js';
import type { Backend, Connection, Seat, Term } from './backend.js';
import { localBackend } from './backends/local.js';
import { Caller } from './caller.js';
import { encodeThrown } from './errors.js';
import { loopback } from './loopback.js';
import { encode, type Message } from './messages.js';
import { Owner } from './owner.js';

export interface Lease {
  /** Higher for each owner. Send it with each write, so that a store can refuse an earlier owner's. */
  readonly fence: number;
  /** False at once after a stall past the lease. */
  held(): boolean;
  /** Aborts when ownership ends. */
  readonly signal: AbortSignal;
}

export interface RemoteOptions {
  /** Default: `localBackend()`. */
  backend?: Backend | undefined;
  /** Covers the wait for an owner and the call. Default: 30 s. */
  timeoutMs?: number | undefined;
  version?: string | undefined;
}

/** What sets a pinned service, a remote and a cache apart. */
export interface Role extends RemoteOptions {
  kind: 'service' | 'cache';
  create?: (lease: Lease, owner: Owner) => unknown;
  dispose?: ((instance: never) => unknown) | undefined;
  /** Sent to each connection ahead of `ready`. */
  snapshot?: () => Message[];
  onMessage?: (message: Message) => void;
  /** Whether to let a vacancy stand for a moment, so that a better placed candidate can fill it. */
  defers?: () => boolean;
}

const RETRY_MS = 20;
const DEFER_MS = 200;
const backOffMs = (failures: number): number => Math.min(50 * 2 ** failures, 5000);

/** Seeks the owner again and again until it is closed, and follows it or is it. */
export class Participant {
  readonly caller: Caller;
  isOwner: () => boolean = () => false;
  private readonly seat: Seat;
  private readonly timeoutMs: number;
  private readonly closing = new AbortController();
  private step: Promise<void> | undefined;
  private endStep: () => void = ignore;
  private failures = 0;
  private restsUntil = 0;

  constructor(
    private readonly key: string,
    private readonly role: Role,
  ) {
    this.timeoutMs = role.timeoutMs ?? 30_000;
    this.seat = (role.backend ?? localBackend()).join(`${role.kind}:${key}`);
    this.caller = new Caller(key, this.timeoutMs, role.version);
    void this.run();
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.caller.close();
    this.endStep();
    await this.step;
    this.seat.leave();
  }

  private isEligible(): boolean {
    return !!this.role.create && performance.now() >= this.restsUntil;
  }

  private async run(): Promise<void> {
    const { signal } = this.closing;
    let hasWaited = false;
    while (!signal.aborted) {
      const defers: boolean = !hasWaited && !!this.role.defers?.();
      const began = performance.now();
      try {
        const found = await this.seat.seek(this.isEligible() && !defers);
        hasWaited = !found;
        if (signal.aborted) return await (found && ('fence' in found ? found.release() : found.close()));
        if (found) this.step = 'fence' in found ? this.own(found) : this.follow(found);
        await this.step;
      } catch (error) {
        this.step = undefined;
        this.caller.reason = error;
      }
      const pause = defers && hasWaited ? DEFER_MS : RETRY_MS - (performance.now() - began);
      if (pause > 0) await sleep(pause, undefined, { signal }).catch(ignore);
    }
  }

  private follow(connection: Connection): Promise<void> {
    this.endStep = (): void => connection.close();
    return this.caller.attach(connection, (message) => {
      if (message[0] === 'failed' && this.isEligible()) connection.send(encode(['claim'], this.key));
      this.role.onMessage?.(message);
    });
  }

  private async own(term: Term): Promise<void> {
    const { create, snapshot, onMessage = ignore, version = null } = this.role;
    const ending = new AbortController();
    const { signal } = ending;
    const failing = new AbortController();
    const held = (): boolean => !signal.aborted && !failing.signal.aborted && term.held();
    const owner = new Owner(this.key, term, () => failing.signal.aborted && ending.abort());
    const ended = new Promise((done) => signal.addEventListener('abort', () => done(owner.stop())));
    this.isOwner = held;
    this.endStep = term.onLost = (): void => ending.abort();
    const [mine, theirs] = loopback();
    const detached = this.caller.attach(mine, onMessage);
    owner.accept(theirs);
    term.accept((connection) => owner.accept(connection));

    const lease = { fence: term.fence, held, signal: AbortSignal.any([signal, failing.signal]) };
    let isMade = false;
    const disposal = (async (): Promise<unknown> => create?.(lease, owner))()
      .then(
        async (instance) => {
          isMade = true;
          this.failures = 0;
          if (held()) owner.open(() => [...(snapshot?.() ?? []), ['ready', version]], instance as object);
          await ended;
          await disposerOf({ options: this.role, instance })?.call(instance, instance);
        },
        async (error) => {
          // The term is kept while backing off, only to tell callers why. Any other candidate's claim ends it.
          failing.abort();
          const rest = backOffMs(++this.failures);
          this.restsUntil = performance.now() + rest;
          if (this.failures === 1) warn(quote(this.key), 'factory failed:', error);
          owner.open(() => [['failed', encodeThrown(error), this.failures]]);
          await sleep(rest, undefined, { signal }).catch(ignore);
          ending.abort();
        },
      )
      .catch((error) => warn(quote(this.key), 'dispose failed:', error));

    await ended;
    // The old instance goes before the next owner starts, but a disposer that hangs cannot keep the key.
    if (isMade) await Promise.race([disposal, sleep(this.timeoutMs, undefined, { ref: false })]);
    await term.release();
    await detached;
  }
}
