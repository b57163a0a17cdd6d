import { setTimeout as sleep } from 'node:timers/promises';
import { disposerOf } from '../registry/disposal.js';
import { quote } from '../support/text.js';
import { ignore } from '../support/values.js';
import { warn } from '../support/warnings.js';
import { atMost } from './at-most.js';
import type { BackOff } from './back-off.js';
import type { Term } from './backend.js';
import type { Caller } from './caller.js';
import { encodeThrown } from './errors.js';
import { loopback } from './loopback.js';
import { Owner } from './owner.js';
import type { Role } from './role.js';

/** The life of one term's instance: it is made, served and disposed, and then the term is released. */
export class Ownership {
  private readonly owner: Owner;
  private readonly termEnd = new AbortController();
  private readonly ended = new Promise((done) => this.termEnd.signal.addEventListener('abort', done));
  /** Comes with the end of the term, or before it if the factory fails. */
  private readonly leaseEnd = new AbortController();
  private isMade = false;

  constructor(
    private readonly key: string,
    private readonly role: Role,
    private readonly term: Term,
    private readonly backOff: BackOff,
  ) {
    this.owner = new Owner(key, term, () => this.leaseEnd.signal.aborted && this.end());
    term.onLost = (): void => this.end();
  }

  held(): boolean {
    return !this.leaseEnd.signal.aborted && this.term.held();
  }

  end(): void {
    if (this.termEnd.signal.aborted) return;
    this.termEnd.abort();
    this.owner.stop();
    this.leaseEnd.abort();
  }

  /** Resolves when the term has been released. */
  async run(caller: Caller, mostDisposalMs: number): Promise<void> {
    const [mine, theirs] = loopback();
    const detached = caller.attach(mine, this.role.onMessage ?? ignore);
    this.owner.accept(theirs);
    this.term.accept((connection) => this.owner.accept(connection));
    const disposed = this.create()
      .then(
        (instance) => this.serve(instance),
        (error) => this.giveWay(error),
      )
      .catch((error) => warn(quote(this.key), 'dispose failed:', error));
    await this.ended;
    // The old instance goes before the next owner starts, but a disposer that hangs cannot keep the key.
    if (this.isMade) await atMost(mostDisposalMs, disposed);
    await this.term.release();
    await detached;
  }

  private async create(): Promise<unknown> {
    const lease = { fence: this.term.fence, held: (): boolean => this.held(), signal: this.leaseEnd.signal };
    return this.role.create?.(lease, this.owner);
  }

  private async serve(instance: unknown): Promise<void> {
    const { snapshot, version = null } = this.role;
    this.isMade = true;
    this.backOff.succeed();
    // A job's factory may return nothing, which is a service with no methods.
    if (this.held()) this.owner.open(() => [...(snapshot?.() ?? []), ['ready', version]], Object(instance));
    await this.ended;
    await disposerOf({ options: this.role, instance })?.call(instance, instance);
  }

  /** The term is kept while backing off, only to tell callers why. Any other candidate's claim ends it. */
  private async giveWay(error: unknown): Promise<void> {
    this.leaseEnd.abort();
    const restMs = this.backOff.fail();
    const { failures } = this.backOff;
    if (failures === 1) warn(quote(this.key), 'factory failed:', error);
    this.owner.open(() => [['failed', encodeThrown(error), failures]]);
    await sleep(restMs, undefined, { signal: this.termEnd.signal }).catch(ignore);
    this.end();
  }
}
