import { check, isRecord, type Rule } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { didYouMean, quote } from '../support/text.js';
import type { ClusterEvent } from './events.js';
import type { Backend } from './wire/backend.js';

/** What a factory is given: its view of the term for which it makes the instance. */
export interface Lease {
  /** Higher for each owner. Send it with each write, so that a store can refuse an earlier owner's. */
  readonly fence: number;
  /** False at once after a stall past the lease. */
  held(): boolean;
  /** Aborts when ownership ends. */
  readonly signal: AbortSignal;
  /** Ends the term as `close` does. The participant stays a candidate, behind every other. */
  resign(options?: CloseOptions): void;
}

/** The options of every participant. `Through` is the kind of backend that an entry accepts. */
export interface ParticipantOptions<Through = Backend> {
  /** Elects the owner and carries the calls. Each entry has a default. */
  backend?: Through | undefined;
  /** Covers the wait for an owner and the call. Default: 30 s. */
  timeoutMs?: number | undefined;
  /** Your service's version. An owner of another major refuses this participant's calls. */
  version?: string | undefined;
  /** Hears when this participant's term begins and ends, and its faults. Without it, each distinct fault warns once. */
  onEvent?: ((event: ClusterEvent) => unknown) | undefined;
}

/** The options of a participant that may own a service whose instance is a `T`. */
export interface ServiceOptions<T, Through = Backend> extends ParticipantOptions<Through> {
  /** Runs when ownership ends. Default: the instance's `Symbol.asyncDispose` or `Symbol.dispose`. */
  dispose?: ((instance: T) => unknown) | undefined;
}

/** The options of a participant in a cache. */
export interface CacheOptions<Through = Backend> extends ParticipantOptions<Through> {
  /** Keeps the entries in Redis, so that they outlive all participants. Every participant must agree. Default: false. */
  durable?: boolean | undefined;
}

/** The options of `close` and `lease.resign`. */
export interface CloseOptions {
  /** How long calls that have begun may take to answer. Default: 1 s. With 0, they fail at once. */
  drainMs?: number | undefined;
}

const DEFAULT_DRAIN_MS = 1000;

const DRAIN: Rule = [
  (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31,
  'a number of milliseconds from 0 to 2147483647',
];

/** `close` is often passed as a listener, so what is not meant as its options is let through. */
export function drainMsOf(options: unknown, key: string): number {
  if (!isRecord(options)) return DEFAULT_DRAIN_MS;
  const slip = Object.keys(options).find((name) => name !== 'drainMs' && didYouMean(name, ['drainMs']));
  if (slip) throw failure('INVALID_ARGUMENT', `${quote(slip)} is not an option. Did you mean "drainMs"?`, key);
  const { drainMs = DEFAULT_DRAIN_MS } = options;
  check(drainMs, 'drainMs', DRAIN, key);
  return drainMs as number;
}
