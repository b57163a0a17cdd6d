// A sweep is one call's disposal of several entries.

import { ignore, isObject } from '../support/values.js';
import { disposerFor, type RunDisposer } from './disposal.js';
import { findLock, inTurn } from './lock.js';

/** Runs each disposer when the instance's lock is free, and only one for an object that stands under several keys. */
export function createSweep(): RunDisposer {
  const disposed = new Set<unknown>();
  return (entry) => {
    const { instance } = entry;
    const disposer = disposerFor(entry);
    if (!disposer || disposed.has(instance)) return undefined;
    if (isObject(instance)) disposed.add(instance);
    const lock = findLock(instance);
    if (!lock?.active) return disposer();
    // The disposer may call the locked view, so it runs after the turns asked for so far, and not in one.
    return inTurn(lock, { name: 'dispose', reads: false }, ignore).then(disposer);
  };
}
