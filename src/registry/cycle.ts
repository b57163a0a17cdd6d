import { failure, quote, type SingletonError } from '../errors/singleton-error.js';
import type { Entry } from '../store/format.js';

/** `chain` has led to `again`, which is in it already. */
export const cycleError = (chain: Iterable<Entry>, again: Entry): SingletonError =>
  failure(
    'CYCLE',
    `needs itself: ${[...chain, again].map((entry) => quote(entry.key)).join(' -> ')}. Get one later.`,
    again.key,
  );
