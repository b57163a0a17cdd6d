import { allEntries } from '../store/entries.js';
import type { Global, Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { isClosing } from '../store/states.js';
import { failure } from '../support/errors.js';
import { show } from '../support/text.js';

/** A bare context has no timers, but the realm that linked it does. */
export function timersOf(store: Store, key?: string): Pick<Global, 'setTimeout' | 'clearTimeout'> {
  const { global } = rootOf(store);
  if (typeof global.setTimeout === 'function') return global;
  throw failure('INVALID_ARGUMENT', 'for timeoutMs, "setTimeout" must be a function. Link this context first.', key);
}

export function timeoutError(ms: number, store: Store, key: string | undefined): Error {
  const unfinished = allEntries(store).filter((entry) => entry.state === 'pending' || isClosing(entry));
  const keys = show(unfinished.map((entry) => entry.key));
  return failure(
    'TIMEOUT',
    `timed out after ${ms} ms, waiting for ${keys}. Check what their factories or disposers await, or raise timeoutMs.`,
    key,
  );
}

/** Settles as `work` does, or rejects when the time is up. */
export function withTimeout<T>(work: Promise<T>, ms: number | undefined, store: Store, key?: string): Promise<T> {
  if (!ms) return work;
  return new store.global.Promise((resolve, reject) => {
    const timers = timersOf(store, key);
    const timer = timers.setTimeout(() => reject(timeoutError(ms, store, key)), ms);
    work.then(resolve, reject).then(() => timers.clearTimeout(timer));
  });
}
