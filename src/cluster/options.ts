import { check, isRecord, type Rule } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { didYouMean, quote } from '../support/text.js';
import type { ClusterEvent } from './events.js';
import type { Backend } from './wire/backend.js';

/** The factory's argument. It describes the term, which is the period during which this participant is the owner. */
export interface Lease {
  /**
   * A number that rises with each new owner. Send it with each write, so that a database can reject an earlier owner's
   * writes.
   */
  readonly fence: number;
  /**
   * Whether this participant is still the owner. It returns `false` immediately after a stall that outlasted the lease.
   */
  held(): boolean;
  /** Aborts when ownership ends. */
  readonly signal: AbortSignal;
  /** Gives up ownership as `close` does. The participant stays a candidate, but every other candidate goes first. */
  resign(options?: CloseOptions): void;
}

/** The options of every participant. `Through` is the kind of backend that an entry accepts. */
export interface ParticipantOptions<Through = Backend> {
  /** Elects the owner and carries the calls. Each entry has a default. */
  backend?: Through | undefined;
  /** How many milliseconds a call may take, including the wait for an owner. Default: 30 s. */
  timeoutMs?: number | undefined;
  /** Your service's version. An owner with a different major version refuses this participant's calls. */
  version?: string | undefined;
  /**
   * Is called when this participant gains or loses ownership, and for each fault. Without it, each distinct fault gives
   * one warning.
   */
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
  /** How many milliseconds the calls in progress may take to finish. Default: 1 s. With 0, they fail immediately. */
  drainMs?: number | undefined;
}

const DEFAULT_DRAIN_MS = 1000;

const DRAIN: Rule = [
  (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31,
  'a number of milliseconds from 0 to 2147483647',
];

/** `close` is often passed as an event listener, so an argument that is not meant as its options is ignored. */
export function drainMsOf(options: unknown, key: string): number {
  if (!isRecord(options)) return DEFAULT_DRAIN_MS;
  const slip = Object.keys(options).find((name) => name !== 'drainMs' && didYouMean(name, ['drainMs']));
  if (slip) throw failure('INVALID_ARGUMENT', `${quote(slip)} is not an option. Did you mean "drainMs"?`, key);
  const { drainMs = DEFAULT_DRAIN_MS } = options;
  check(drainMs, 'drainMs', DRAIN, key);
  return drainMs as number;
}
