import type { Clock } from '../platform/clock.js';
import type { Peer } from '../role.js';
import type { History, Message } from '../wire/messages.js';
import { hasRoomToPush } from './first-release/pushing.js';

/** How many pieces may be on their way at once. Redis drops a subscriber for which more than a few MiB wait. */
const WINDOW = 8;
const POLL_MS = 2;
const LONGEST_POLL_MS = 100;

/** What the owner knows of one replica. It asks for each piece, unless it is of the first release and must be sent them. */
export class Feed {
  /** What it needs no longer. It is undefined until its first pull, and `null` if it refuses this owner. */
  known: History | null | undefined;
  private credit = WINDOW;
  private onPull: (() => void) | undefined;

  constructor(
    readonly peer: Peer,
    private readonly clock: Clock,
  ) {
    peer.onMessage = (message: Message): void => {
      if (message.kind !== 'pull') return;
      if (message.known !== undefined) this.known = message.known;
      else this.credit++;
      this.onPull?.();
    };
  }

  isListening(): boolean {
    return this.peer.isOpen && this.known !== null;
  }

  noteSent(): void {
    if (this.known) this.credit--;
  }

  /** Resolves when the replica can take another piece, or has gone. */
  async awaitRoom(): Promise<void> {
    for (let ms = POLL_MS; this.isListening() && !this.hasRoom(); ms = Math.min(ms * 2, LONGEST_POLL_MS)) {
      await new Promise<void>((resolve) => {
        this.onPull = resolve;
        this.clock.after(ms, resolve, { keepsAlive: false });
      });
    }
  }

  private hasRoom(): boolean {
    return this.known ? this.credit > 0 : hasRoomToPush(this.peer);
  }
}
