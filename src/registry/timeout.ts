import { check, FUNCTION } from '../errors/arguments.js';
import { failure, quote } from '../errors/singleton-error.js';
import { entriesAtWork } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';

/** Settles as `work` does, or rejects when the time is up and names the keys that are still pending. */
export const within = <T>(work: Promise<T>, ms: number | undefined, store: Store, key?: string): Promise<T> =>
  ms
    ? new store.global.Promise((resolve, reject) => {
        // A bare context has no timers, but the realm that linked it does.
        const { global } = rootOf(store);
        check(global.setTimeout, 'setTimeout', FUNCTION, key);
        const timer = global.setTimeout(() => {
          const pending = entriesAtWork(store, (entry) => entry.state === 'pending' || entry.closing);
          reject(
            failure('TIMEOUT', `timed out. Raise timeoutMs or check ${quote(pending.map((entry) => entry.key))}.`, key),
          );
        }, ms);
        work.then(resolve, reject).then(() => global.clearTimeout(timer));
      })
    : work;

/** For callers that must refuse `timeoutMs` before they begin. `within` has no bytes to spare for calling this. */
export const checkTimers = (store: Store): void => check(rootOf(store).global.setTimeout, 'setTimeout', FUNCTION);
