// The promise that the callers of an async key share, and the two ways in which it can end before its factory does:
// `timeoutMs` passes, or the window that runs the factory closes.

import { drop } from '../store/entries.js';
import type { Deadline, Instance, Override, PendingInstance } from '../store/format.js';
import { clockOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { ignore } from '../support/values.js';
import { timeoutError, timersOf } from './timeout.js';

/** Gives up on a factory. Its callers get `error`, and the next request tries again. */
export function abort(entry: PendingInstance, error: unknown): void {
  drop(entry);
  entry.reject?.(error);
}

/** Aborts an entry whose time is up, if it is still pending. Returns the error. */
export function timeOut(entry: PendingInstance): Error {
  const error = timeoutError(entry.options.timeoutMs as number, entry.owner, entry.key);
  if (entry.reject) abort(entry, error);
  return error;
}

function watch(entry: PendingInstance, deadline: Deadline, onTimeout: (error: Error) => void = ignore): void {
  const timers = timersOf(entry.owner, entry.key);
  const timer = timers.setTimeout(() => onTimeout(timeOut(entry)), deadline.time - clockOf(entry.owner));
  deadline.settled.then(() => timers.clearTimeout(timer));
}

interface Outcomes {
  succeeded(instance: unknown): void;
  /** The factory succeeded after the entry was aborted, so no caller will get what it made. */
  succeededLate(instance: unknown): void;
}

/** Returns the promise that callers share, which follows `result` unless the entry is aborted first. */
export function share(entry: PendingInstance, result: Promise<unknown>, outcomes: Outcomes): Promise<unknown> {
  const { owner, options } = entry;
  let onSettled = ignore;

  /** Clears the fields that would keep the realm of this copy alive. */
  function settle(): void {
    Object.assign(entry, { reject: undefined, startedBy: undefined, deadline: undefined });
    onSettled();
  }

  return new owner.global.Promise((resolve, reject) => {
    entry.startedBy = realmStore();
    entry.reject = (error) => {
      settle();
      reject(error);
    };
    function succeed(instance: unknown): void {
      if (entry.reject) {
        settle();
        outcomes.succeeded(instance);
        resolve(instance);
      } else {
        outcomes.succeededLate(instance);
      }
    }
    function fail(error: unknown): void {
      if (entry.reject) abort(entry, error);
    }
    result.then(succeed, fail);
    if (!options.timeoutMs) return;
    const settled = new Promise<void>((end) => {
      onSettled = end;
    });
    entry.deadline = { time: clockOf(owner) + options.timeoutMs, settled };
    try {
      watch(entry, entry.deadline);
    } catch (noTimers) {
      fail(noTimers);
    }
  });
}

/** Cloudflare Workers drop a request's timers and promises when it ends, even those that another request awaits. */
function dropsPromisesWithRequests(): boolean {
  return 'WebSocketPair' in globalThis;
}

/**
 * There, a promise whose request has ended either never settles, or is rejected by the runtime while its entry is
 * still pending. So a caller with a time limit gets a promise of its own.
 */
function joinAcrossRequests(entry: PendingInstance): unknown {
  const { deadline, value } = entry;
  const isAbandoned = (): boolean => entry.state === 'pending';
  if (!deadline) {
    value?.catch(() => isAbandoned() && drop(entry));
    return value;
  }
  return new Promise((resolve, reject) => {
    watch(entry, deadline, reject);
    value?.then(resolve, (error) => isAbandoned() || reject(error));
  });
}

/**
 * Returns the entry's value, or the promise of a pending factory. Each caller of a factory with a time limit sets its
 * own timer, in case the first caller's timer is lost.
 */
export function valueOrPromise(entry: Instance | Override): unknown {
  if (entry.state !== 'pending') return entry.value;
  if (dropsPromisesWithRequests()) return joinAcrossRequests(entry);
  if (entry.deadline) watch(entry, entry.deadline);
  return entry.value;
}
