import { ignore } from '../../../support/values.js';
import { browser } from '../../browser/globals.js';
import { takeFence } from './fences.js';
import type { Names } from './format.js';
import { holdLock } from './locks.js';

/**
 * A place in the queue for the owner's lock. The browser grants that lock in the order of the requests, and candidates
 * take their fences in the same order. So the fence is stored while waiting, and a handover writes nothing.
 */
export class Candidacy {
  fence = 0;
  hasWon = false;
  private readonly ownerLock = new AbortController();
  private readonly presence = new AbortController();

  constructor(private readonly names: Names) {}

  /** Resolves when the candidate has won or has withdrawn. */
  async run(knownFence: number, onFault: (error: Error) => void): Promise<void> {
    const { names, ownerLock, presence } = this;
    const turn = new AbortController();
    ownerLock.signal.addEventListener('abort', () => turn.abort());
    try {
      await holdLock(names.queue, turn.signal);
      this.fence = await takeFence(names, knownFence, onFault);
      await holdLock(names.term(this.fence), presence.signal);
      const won = holdLock(names.owner, ownerLock.signal);
      won.catch(ignore);
      // The answer shows that the request is in the queue, ahead of the next candidate's.
      await browser.navigator.locks.query();
      turn.abort();
      await won;
      this.hasWon = true;
    } catch (error) {
      if (ownerLock.signal.aborted) return;
      this.withdraw();
      throw error;
    }
  }

  /** Lets the next candidate win. Followers still see this one as alive, and so wait for its last messages. */
  releaseOwnerLock(): void {
    this.ownerLock.abort();
  }

  withdraw(): void {
    this.releaseOwnerLock();
    this.presence.abort();
  }
}
