// Each instance has at most one lock, which every copy's `locked` views share and which its disposal respects.

import type { Lock, Store } from './format.js';
import { searchUp } from './lineage.js';

/** The lock of an instance, or of a `locked` view of one. */
export function findLock(store: Store, instance: unknown): Lock | undefined {
  return searchUp(store, ({ locks }) => locks?.get(instance as object));
}

/** Turns begin in order of arrival, so readers that come later cannot starve a writer. */
function admit(lock: Lock): void {
  for (const turn of lock.waiting) {
    if (lock.active > 0 && !(lock.reading && turn.reads)) return;
    lock.waiting.delete(turn);
    lock.active++;
    lock.reading = turn.reads;
    turn.begin();
  }
}

/** Calls `begin` when it is the caller's turn. Returns a function that withdraws, and says whether it was in time. */
export function askForTurn(lock: Lock, reads: boolean, begin: () => void): () => boolean {
  const turn = { reads, begin };
  lock.waiting.add(turn);
  admit(lock);
  return () => {
    const wasWaiting = lock.waiting.delete(turn);
    admit(lock);
    return wasWaiting;
  };
}

export function endTurn(lock: Lock): void {
  lock.active--;
  admit(lock);
}
