import { ignore } from '../../../support/values.js';
import { browser } from '../../browser/globals.js';

/** Resolves once the lock is granted, and keeps it until `signal` aborts. It rejects if that comes first. */
export function holdLock(name: string, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const hold = (): Promise<unknown> => {
      signal.throwIfAborted();
      resolve();
      return new Promise((release) => signal.addEventListener('abort', release));
    };
    browser.navigator.locks.request(name, { signal }, hold).catch(reject);
  });
}

/** Calls `onFree` once nobody holds the lock, unless `signal` aborts first. */
export function watchLock(name: string, signal: AbortSignal, onFree: () => void): void {
  function onGranted(): void {
    if (!signal.aborted) onFree();
  }
  browser.navigator.locks.request(name, { mode: 'shared', signal }, onGranted).catch(ignore);
}
