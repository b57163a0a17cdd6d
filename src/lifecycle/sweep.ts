// A sweep is one call's disposal of several entries.

import { disposerFor, type RunDisposer } from '../registry/disposal.js';
import type { Entry, Lock } from '../store/format.js';
import { askForTurn, endTurn, findLock } from '../store/locks.js';
import { realmStore } from '../store/realm-store.js';
import { isObject } from '../support/values.js';

/** The disposer may call the locked view, so it runs after the turns asked for so far, and not in one. */
async function turnsSoFar(lock: Lock): Promise<void> {
  await new Promise<void>((begin) => askForTurn(lock, false, begin));
  endTurn(lock);
}

/** Runs each disposer when the instance's lock is free, and only one for an object that stands under several keys. */
export function createSweep(): RunDisposer {
  const disposed = new Set<unknown>();
  return (entry: Entry): unknown => {
    const { instance } = entry;
    const disposer = disposerFor(entry);
    if (!disposer || disposed.has(instance)) return undefined;
    if (isObject(instance)) disposed.add(instance);
    const lock = findLock(realmStore(), instance);
    return lock?.active ? turnsSoFar(lock).then(disposer) : disposer();
  };
}
