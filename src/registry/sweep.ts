// A sweep is one call's disposal of several entries.

import { ignore, isObject } from '../support/values.js';
import { disposerFor, type RunDisposer } from './disposal.js';
import { findLock, inTurn } from './lock.js';

/**
 * Returns a function that runs each disposer when the instance's lock is free. An object that is stored under several
 * keys is disposed only once.
 */
export function createSweep(): RunDisposer {
  const disposed = new Set<unknown>();
  return (entry) => {
    const { instance } = entry;
    const disposer = disposerFor(entry);
    if (!disposer || disposed.has(instance)) return undefined;
    if (isObject(instance)) disposed.add(instance);
    const lock = findLock(instance);
    if (!lock?.active) return disposer();
    // The disposer may call the locked view, so it waits for the queued calls and then runs without holding the lock.
    return inTurn(lock, { name: 'dispose', reads: false }, ignore).then(disposer);
  };
}
