import { checkOptions, KEY, type Rule } from '../../../support/arguments.js';
import { ensure } from '../../../support/values.js';
import type { Backend, Seat } from '../../node/backend.js';
import { adapt, type RedisClient } from './client.js';
import { LeaseScripts } from './scripts.js';
import { RedisSeat } from './seat.js';
import { StorageScripts } from './storage-scripts.js';
import { Subscriber } from './subscriber.js';

export interface RedisBackendOptions {
  /** Starts every Redis key and channel. Default: `'absolute-singleton'`. */
  prefix?: string | undefined;
  /** How long an owner may be silent before another takes over. Default: 10 s. */
  leaseMs?: number | undefined;
}

const LEASE: Rule = [
  (ms) => Number.isInteger(ms) && (ms as number) >= 50 && (ms as number) < 2 ** 31,
  'an integer from 50 to 2**31-1',
];

const subscribers = new WeakMap<RedisClient, Subscriber>();

/** Elects across machines by a lease in Redis. The client stays the caller's to connect and to close. */
export function redisBackend(client: RedisClient, options?: RedisBackendOptions): Backend {
  const { prefix = 'absolute-singleton', leaseMs = 10_000 } = checkOptions(options, { prefix: KEY, leaseMs: LEASE });
  const redis = adapt(client);
  const subscriber = ensure(subscribers, client, () => new Subscriber(redis));
  return {
    join(key): Seat {
      const leaseScripts = new LeaseScripts(redis, prefix, key, leaseMs);
      return new RedisSeat(subscriber, leaseScripts, new StorageScripts(redis, prefix, key), prefix);
    },
  };
}
