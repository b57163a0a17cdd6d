import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../support/values.js';
import { BackOff } from './back-off.js';
import type { Connection, Seat, Term } from './backend.js';
import { localBackend } from './backends/local/local-backend.js';
import { Caller } from './caller.js';
import { encode } from './messages.js';
import { Ownership } from './ownership.js';
import type { Role } from './role.js';

const DEFAULT_TIMEOUT_MS = 30_000;
const RETRY_MS = 20;
const DEFER_MS = 200;

/** Seeks the owner again and again until it is closed, and follows it or is it. */
export class Participant {
  readonly caller: Caller;
  private readonly seat: Seat;
  private readonly timeoutMs: number;
  private readonly closing = new AbortController();
  private readonly backOff = new BackOff();
  private step: Promise<void> | undefined;
  private endStep: () => void = ignore;
  private ownership: Ownership | undefined;

  constructor(
    private readonly key: string,
    private readonly role: Role,
  ) {
    this.timeoutMs = role.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.seat = (role.backend ?? localBackend()).join(`${role.kind}:${key}`);
    this.caller = new Caller(key, this.timeoutMs, role.version);
    void this.run();
  }

  isOwner(): boolean {
    return !!this.ownership?.held();
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.caller.close();
    this.endStep();
    await this.step;
    this.seat.leave();
  }

  private isEligible(): boolean {
    return !!this.role.create && !this.backOff.isResting();
  }

  private async run(): Promise<void> {
    const { signal } = this.closing;
    let hasWaited = false;
    let fault: unknown;
    while (!signal.aborted) {
      const defers: boolean = !hasWaited && !!this.role.defers?.();
      const began = performance.now();
      try {
        const found = await this.seat.seek(this.isEligible() && !defers);
        hasWaited = !found;
        if (this.caller.reason === fault) this.caller.reason = undefined;
        if (signal.aborted) return await (found && ('fence' in found ? found.release() : found.close()));
        if (found) this.step = 'fence' in found ? this.own(found) : this.follow(found);
        await this.step;
      } catch (error) {
        this.step = undefined;
        fault = error;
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

  private own(term: Term): Promise<void> {
    const ownership = new Ownership(this.key, this.role, term, this.backOff);
    this.ownership = ownership;
    this.endStep = (): void => ownership.end();
    return ownership.run(this.caller, this.timeoutMs);
  }
}
