import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { failure } from '../support/errors.js';
import { ignore } from '../support/values.js';
import { captureContext, type InContext, outsideRequests } from './async-context.js';
import { BackOff } from './back-off.js';
import type { Connection, Seat, Term } from './backend.js';
import { localBackend } from './backends/local/local-backend.js';
import { Caller } from './caller.js';
import { backendFault, Reporter } from './events.js';
import { encode } from './messages.js';
import { drainMsOf } from './options.js';
import { type Candidate, Ownership } from './ownership.js';
import type { Role } from './role.js';
import { Search } from './search.js';
import { type ThreadWatch, watchThread } from './thread-watch.js';
import { atMost, waitUntil } from './waiting.js';

const DEFAULT_TIMEOUT_MS = 30_000;
/** How long a vacancy is left to better placed candidates. */
const DEFER_MS = { newcomer: 200, resigned: 400 };
/** A seek that is under way at `close` may yet win a term, which it should release while the client is open. */
const LAST_SEEK_MS = 250;

/** Seeks the owner again and again until it is closed, and follows it or is it. */
export class Participant implements Candidate {
  readonly timeoutMs: number;
  readonly caller: Caller;
  readonly reporter: Reporter;
  readonly backOff = new BackOff();
  readonly inMakersContext: InContext = captureContext();
  readonly thread: ThreadWatch;
  private readonly seat: Seat;
  private readonly running: Promise<void>;
  private pause: AbortController | undefined;
  private state: 'open' | 'draining' | 'closed' = 'open';
  private closed: Promise<void> | undefined;
  private step: Promise<void> | undefined;
  private connection: Connection | undefined;
  private ownership: Ownership | undefined;

  constructor(
    readonly key: string,
    readonly role: Role,
  ) {
    const backend = role.backend ?? localBackend();
    this.timeoutMs = role.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.reporter = new Reporter(key, backend, role.onEvent);
    this.caller = new Caller(key, this.timeoutMs, role.version);
    this.seat = backend.join(`${role.replication ? 'cache' : 'service'}:${key}`);
    this.seat.onFault = (error): void => this.noteFault(error);
    this.thread = watchThread(key, (error) => this.reporter.fault(error));
    this.running = outsideRequests(() => this.run());
  }

  isOwner(): boolean {
    return !!this.ownership?.held();
  }

  call(method: string, args: unknown[]): Promise<unknown> {
    if (this.state !== 'open') {
      return Promise.reject(failure('CLOSED', 'this participant is closed. Make a new one to call again.', this.key));
    }
    this.thread.check();
    // An idle participant looks for an owner only now and then.
    if (this.pause && !this.caller.hasCalls()) this.pause.abort();
    return this.caller.call(method, args);
  }

  async close(options: unknown): Promise<void> {
    const drainMs = drainMsOf(options, this.key);
    this.closed ??= this.leave(drainMs);
    // A second call may be in more of a hurry than the first.
    if (drainMs === 0) this.stopAtOnce();
    return this.closed;
  }

  private async leave(drainMs: number): Promise<void> {
    const { caller, role } = this;
    const deadline = performance.now() + drainMs;
    this.state = 'draining';
    if (drainMs > 0) {
      // The owner's own last calls are still on their way to it.
      if (this.ownership && caller.hasCalls()) await nextTurn();
      this.ownership?.resign(Math.max(deadline - performance.now(), 1));
      const isIdle = (): boolean => !caller.hasCalls() && !role.replication?.isNeeded();
      await waitUntil(() => this.state !== 'draining' || isIdle(), deadline - performance.now());
    }
    this.stop();
    await this.step?.catch(ignore);
    this.seat.leave();
    await atMost(LAST_SEEK_MS, this.running);
  }

  private stopAtOnce(): void {
    this.stop();
    this.ownership?.resign(0);
  }

  private stop(): void {
    this.state = 'closed';
    this.thread.stop();
    this.pause?.abort();
    this.caller.close();
    this.connection?.close();
  }

  private isEligible(): boolean {
    return this.state === 'open' && !!this.role.create && !this.backOff.isResting();
  }

  private noteFault(cause: unknown, isWorthTelling = true): void {
    if (this.state === 'closed') return;
    const fault = backendFault(cause, this.key);
    this.caller.reason = fault;
    if (isWorthTelling) this.reporter.fault(fault);
  }

  private async run(): Promise<void> {
    let search = this.beginSearch(false);
    while (this.state !== 'closed') {
      const began = performance.now();
      const { ownersMet } = this.caller;
      try {
        await this.seekOnce(search);
      } catch (error) {
        this.noteFault(error, search.noteFault(error));
      }
      const hasResigned = !!this.ownership?.hasResigned;
      if (hasResigned || this.caller.ownersMet > ownersMet) search = this.beginSearch(hasResigned);
      this.step = this.connection = this.ownership = undefined;
      await this.rest(search.pauseMs(this.isEligible(), this.caller.hasCalls()) - (performance.now() - began));
    }
  }

  private beginSearch(hasResigned: boolean): Search {
    this.reporter.recovered();
    if (hasResigned) return new Search(DEFER_MS.resigned);
    return new Search(this.role.replication?.isNewcomer() ? DEFER_MS.newcomer : 0);
  }

  private async seekOnce(search: Search): Promise<void> {
    const found = await this.seat.seek(this.isEligible() && search.mayClaim());
    if (search.isFailing()) this.caller.reason = undefined;
    search.noteAnswer(!found);
    if (!found) return;
    if ('fence' in found) this.step = this.state === 'open' ? this.own(found) : found.release();
    else if (this.state === 'closed') found.close();
    else this.step = this.follow(found);
    await this.step;
  }

  private async rest(ms: number): Promise<void> {
    if (ms <= 0 || this.state === 'closed') return;
    this.pause = new AbortController();
    await sleep(ms, undefined, { signal: this.pause.signal }).catch(ignore);
    this.pause = undefined;
  }

  private async follow(connection: Connection): Promise<void> {
    const replica = this.role.replication?.follow(connection);
    this.connection = connection;
    const fault = await this.caller.attach(connection, (message) => {
      if (message[0] === 'failed' && this.isEligible()) connection.send(encode(['claim'], this.key));
      replica?.hear(message);
    });
    replica?.end();
    if (fault) throw fault;
  }

  private own(term: Term): Promise<void> {
    this.ownership = new Ownership(this, term);
    return this.ownership.run();
  }
}
