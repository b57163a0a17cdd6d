import type { Entry } from '../store/format.js';

// Tags hold across realms, and reading one does not touch `then`, which would run a query builder.
const tagOf = (value: unknown): unknown => {
  try {
    return (value as Promise<unknown>)[Symbol.toStringTag];
  } catch {
    // Nothing, or a proxy that refuses the read.
  }
};

export const isPromise = (value: unknown): value is Promise<unknown> => tagOf(value) === 'Promise';

/** Whether an entry is known to give a promise, even before its factory has run. */
export const isAsync = (entry: Pick<Entry, 'async' | 'create'>): boolean =>
  entry.async || tagOf(entry.create) === 'AsyncFunction';
