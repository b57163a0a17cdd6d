import type { Parcel } from '../../browser/backend.js';
import { browser } from '../../browser/globals.js';
import type { Connection, Term } from '../../wire/backend.js';
import { Candidacy } from './candidacy.js';
import { TabConnection } from './connection.js';
import { FORMAT, type Names, type Notice } from './format.js';
import { Lobby } from './lobby.js';
import { holdLock } from './locks.js';
import { formatError, Refusal } from './other-format.js';
import { TabTerm } from './term.js';

export type Found = Connection<Parcel> | Term<Parcel>;

/** The state that outlasts a visit. The participant's `TabSeat` provides it. */
export interface Visitor {
  readonly names: Names;
  /** The highest fence that this participant has seen. */
  knownFence: number;
  /** There may now be something to `find`. */
  wake(): void;
  report(error: Error): void;
}

/** A participant's locks and channels, from when its page starts or resumes until it is suspended or the participant leaves. */
export class Visit {
  private readonly id = browser.crypto.randomUUID();
  private readonly presence = new AbortController();
  private readonly names: Names;
  private readonly lobby: Lobby;
  private isPresent = false;
  private failure: { error: unknown } | undefined;
  private candidacy: Candidacy | undefined;
  private announced: { fence: number; format: unknown } | undefined;
  private following: { fence: number; id: string; connection: TabConnection | Refusal } | undefined;
  /** The present term, and earlier ones whose last messages are not confirmed yet. */
  private readonly terms = new Set<TabTerm>();

  constructor(private readonly visitor: Visitor) {
    this.names = visitor.names;
    this.lobby = new Lobby(this.names.lobby, (notice, format) => this.onNotice(notice, format));
    this.wakeAfter(this.arrive());
  }

  stand(): void {
    if (this.candidacy) return;
    const { visitor } = this;
    this.candidacy = new Candidacy(this.names);
    const decided = this.candidacy.run(visitor.knownFence, (error) => visitor.report(error));
    this.wakeAfter(decided.then(() => this.dropUnanswered()));
  }

  /** Begins a search, once the last connection has closed. */
  ask(): void {
    this.unfollow();
    if (!this.announced && !this.candidacy?.hasWon) this.lobby.post({ kind: 'who' });
  }

  /**
   * Returns the term if this participant has won, or else a connection if an owner is known. Throws if the browser
   * refused a lock.
   */
  find(): Found | undefined {
    const { announced, candidacy, failure } = this;
    if (failure) throw failure.error;
    if (candidacy?.hasWon) return this.startTerm(candidacy);
    if (!announced || !this.isPresent) return undefined;
    this.announced = undefined;
    return this.follow(announced.fence, announced.format);
  }

  /** Frees everything but the terms, which see their last messages delivered first. */
  leave(): void {
    this.unfollow();
    this.candidacy?.withdraw();
    this.presence.abort();
    this.lobby.close();
  }

  destroy(): void {
    for (const term of this.terms) term.destroy();
    this.leave();
  }

  private async arrive(): Promise<void> {
    await holdLock(this.names.participant(this.id), this.presence.signal);
    this.isPresent = true;
  }

  private wakeAfter(step: Promise<void>): void {
    const noteFailure = (error: unknown): void => {
      this.failure = { error };
    };
    void step.catch(noteFailure).then(() => this.visitor.wake());
  }

  private onNotice(notice: Notice, format: unknown): void {
    for (const term of this.terms) term.onNotice(notice, format);
    if (notice.kind !== 'owner' || !Number.isSafeInteger(notice.fence)) return;
    const { fence } = notice;
    this.noteFence(fence);
    if (fence <= Math.max(this.following?.fence ?? 0, this.announced?.fence ?? 0)) return;
    this.announced = { fence, format };
    this.dropUnanswered();
    this.visitor.wake();
  }

  private noteFence(fence: number): void {
    this.visitor.knownFence = Math.max(this.visitor.knownFence, fence);
  }

  private startTerm(candidacy: Candidacy): TabTerm {
    const term = new TabTerm(this.names, this.lobby, candidacy);
    this.candidacy = this.announced = undefined;
    this.noteFence(term.fence);
    this.terms.add(term);
    void term.finished.then(() => this.terms.delete(term));
    return term;
  }

  private follow(fence: number, format: unknown): Connection<Parcel> {
    const id = browser.crypto.randomUUID();
    const connection = format === FORMAT ? this.connect(fence, id) : this.refuse(fence, format);
    this.following = { fence, id, connection };
    return connection;
  }

  private connect(fence: number, id: string): TabConnection {
    const connection = new TabConnection(this.names.connection(id), this.names.term(fence));
    connection.ownerFence = fence;
    this.lobby.post({ kind: 'connect', fence, participant: this.id, connection: id });
    return connection;
  }

  private refuse(fence: number, format: unknown): Refusal {
    const error = formatError(format);
    this.visitor.report(error);
    return new Refusal(this.names.term(fence), error);
  }

  /**
   * Runs when there is a newer owner. If the previous owner has sent anything, its connection stays open for the
   * remaining answers.
   */
  private dropUnanswered(): void {
    const connection = this.following?.connection;
    if (!(connection instanceof TabConnection && connection.hasReceived)) this.unfollow();
  }

  private unfollow(): void {
    if (!this.following) return;
    const { id, connection } = this.following;
    this.following = undefined;
    if (connection instanceof Refusal) connection.close();
    else {
      connection.destroy();
      if (!connection.hasReceived) this.lobby.post({ kind: 'disconnect', connection: id });
    }
  }
}
