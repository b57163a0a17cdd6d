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

/**
 * Returns a backend that elects an owner across machines, with a lease in Redis. `client` is an ioredis or node-redis
 * client, which you connect and close yourself.
 *
 * @example
 * ```ts
 * import { redisBackend } from 'absolute-singleton/redis';
 * import { sharedCache } from 'absolute-singleton/cluster';
 * import { Redis } from 'ioredis';
 *
 * const backend = redisBackend(new Redis(), { prefix: 'shop' });
 * const prices = sharedCache('prices', { backend });
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the client is not supported, or an option is not valid.
 */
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
