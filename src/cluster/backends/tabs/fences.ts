import { failure, reasonOf, withFields } from '../../../support/errors.js';
import { browser, type Database } from '../../browser/globals.js';
import { clock } from '../../browser/platform.js';
import type { Names } from './format.js';

const DATABASE = 'absolute-singleton';
const STORE = 'fences';
const STORAGE_WAIT_MS = 3000;
const FENCES_PER_MS = 1000;

function openDatabase(): Promise<Database> {
  return new Promise((resolve, reject) => {
    const request = browser.indexedDB.open(DATABASE);
    request.onupgradeneeded = (): void => request.result.createObjectStore(STORE);
    request.onsuccess = (): void => resolve(request.result);
    request.onerror = (): void => reject(request.error);
  });
}

/** Stores and gives a fence that is above the stored one, and no lower than `least`. */
async function raiseStored(key: string, least: number): Promise<number> {
  const database = await openDatabase();
  return new Promise<number>((resolve, reject) => {
    const transaction = database.transaction(STORE, 'readwrite');
    const store = transaction.objectStore(STORE);
    const last = store.get(key);
    let fence = least;
    last.onsuccess = (): void => {
      if (Number.isSafeInteger(last.result)) fence = Math.max(least, Number(last.result) + 1);
      store.put(fence, key);
    };
    transaction.oncomplete = (): void => resolve(fence);
    transaction.onabort = (): void => reject(transaction.error);
  }).finally(() => database.close());
}

async function fencesInUse({ termPrefix }: Names): Promise<number[]> {
  const { held } = await browser.navigator.locks.query();
  return held
    .filter(({ name }) => name.startsWith(termPrefix))
    .map(({ name }) => Number(name.slice(termPrefix.length)));
}

function storageFault(cause: unknown): Error {
  const message =
    `IndexedDB is unavailable (${reasonOf(cause)}), so fences rely on the system's clock, and may fall if it is set back. ` +
    'Allow this site to store data.';
  return withFields(failure('BACKEND', message), { cause });
}

/**
 * A fence above `known`, the stored one and all that are in use. It is no lower than the time, which keeps it rising
 * when storage was cleared or is unavailable. Call it under the queue's lock.
 */
export async function takeFence(names: Names, known: number, onFault: (error: Error) => void): Promise<number> {
  const highest = Math.max(known, ...(await fencesInUse(names)));
  const least = Math.max(highest + 1, Date.now() * FENCES_PER_MS);
  try {
    const stored = raiseStored(names.lobby, least);
    if (await clock.atMost(STORAGE_WAIT_MS, stored)) return await stored;
    throw new Error(`no answer in ${STORAGE_WAIT_MS} ms`);
  } catch (cause) {
    onFault(storageFault(cause));
    return least;
  }
}
