import type { Parcel } from '../../browser/backend.js';
import { clock } from '../../browser/platform.js';
import type { Connection, Term } from '../../wire/backend.js';
import type { Candidacy } from './candidacy.js';
import { TabConnection } from './connection.js';
import { FORMAT, type Names, type Notice } from './format.js';
import type { Lobby } from './lobby.js';

/** How long `release` waits for followers to confirm the last messages. */
const CONFIRMATION_MS = 250;

export class TabTerm implements Term<Parcel> {
  readonly fence: number;
  /** Resolves once the term holds no lock and no channel. */
  readonly finished: Promise<unknown>;
  private readonly end = new AbortController();
  private isHeld = true;
  private onConnection: ((connection: Connection<Parcel>) => void) | undefined;
  private readonly connections = new Map<string, TabConnection>();

  constructor(
    private readonly names: Names,
    private readonly lobby: Lobby,
    private readonly candidacy: Candidacy,
  ) {
    this.fence = candidacy.fence;
    this.finished = new Promise((done) => this.end.signal.addEventListener('abort', done));
  }

  held(): boolean {
    return this.isHeld;
  }

  accept(onConnection: (connection: Connection<Parcel>) => void): void {
    if (!this.isHeld) return;
    this.onConnection = onConnection;
    this.announce();
  }

  onNotice(notice: Notice, format: unknown): void {
    if (notice.kind === 'who') this.announce();
    if (format !== FORMAT) return;
    if (notice.kind === 'disconnect') this.connections.get(notice.connection)?.destroy();
    if (notice.kind === 'connect' && notice.fence === this.fence) this.connect(notice.connection, notice.participant);
  }

  async release(): Promise<void> {
    this.releaseOwnerLock();
    const confirmations = [...this.connections.values()].map(({ finished }) => finished);
    void Promise.all(confirmations).then(() => this.destroy());
    await clock.atMost(CONFIRMATION_MS, this.finished);
  }

  /** Frees every lock and channel at once. */
  destroy(): void {
    this.releaseOwnerLock();
    for (const connection of this.connections.values()) connection.destroy();
    this.candidacy.withdraw();
    this.end.abort();
  }

  private releaseOwnerLock(): void {
    this.isHeld = false;
    this.onConnection = undefined;
    this.candidacy.releaseOwnerLock();
  }

  private announce(): void {
    if (this.onConnection) this.lobby.post({ kind: 'owner', fence: this.fence });
  }

  private connect(id: string, participant: string): void {
    if (!this.onConnection) return;
    const connection = new TabConnection(this.names.connection(id), this.names.participant(participant));
    this.connections.set(id, connection);
    void connection.finished.then(() => this.connections.delete(id));
    this.onConnection(connection);
    // An owner that is disposing its instance turns everyone away. If it went on answering, they would ask without end.
    if (!connection.isOpen) this.onConnection = undefined;
  }
}
