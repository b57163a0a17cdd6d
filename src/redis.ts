export { type RedisBackendOptions, redisBackend } from './cluster/backends/redis.js';
export type { RedisClient } from './cluster/backends/redis-client.js';
