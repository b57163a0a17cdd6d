import { failure } from '../errors/singleton-error.js';
import { ensure } from '../store/ensure.js';
import { rootOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { rootTable, searchUp } from '../store/root-tables.js';

/** A turn that has been asked for. */
interface Turn {
  reads: boolean;
  begin: () => void;
}

interface Lock {
  instance: object;
  /** How many turns have begun and are not over, and whether they read. */
  active: number;
  reading: boolean;
  waiting: Set<Turn>;
}

/** The lock of an instance, or of a `locked` view of one. */
export function lockOf(instance: object): Lock {
  const store = realmStore();
  const { global } = rootOf(store);
  const create = (): Lock =>
    Object.assign(new global.Object(), { instance, active: 0, reading: false, waiting: new global.Set<Turn>() });
  return (searchUp(store, ({ locks }) => locks?.get(instance)) ??
    ensure(rootTable(store, 'locks'), instance, create)) as Lock;
}

/** Turns begin in order of arrival, so readers that come later cannot starve a writer. */
function admit(lock: Lock): void {
  for (const turn of lock.waiting) {
    if (lock.active && !(lock.reading && turn.reads)) return;
    lock.waiting.delete(turn);
    lock.active++;
    lock.reading = turn.reads;
    turn.begin();
  }
}

export async function takeTurn<T>(
  lock: Lock,
  reads: boolean,
  timeoutMs: number | undefined,
  work: () => T,
): Promise<T> {
  const { global } = rootOf(realmStore());
  let timer: ReturnType<typeof setTimeout> | undefined;
  await new Promise<void>((begin, reject) => {
    const turn = { reads, begin };
    const giveUp = (): void => {
      if (!lock.waiting.delete(turn)) return;
      reject(
        failure('TIMEOUT', `Waited ${timeoutMs} ms for the lock. A method that awaits a locked call waits for itself.`),
      );
      admit(lock);
    };
    if (timeoutMs) timer = global.setTimeout(giveUp, timeoutMs);
    lock.waiting.add(turn);
    admit(lock);
  });
  if (timer) global.clearTimeout(timer);
  try {
    return await work();
  } finally {
    lock.active--;
    admit(lock);
  }
}
