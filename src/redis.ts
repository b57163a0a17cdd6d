export type { RedisClient } from './cluster/backends/redis/client.js';
export { type RedisBackendOptions, redisBackend } from './cluster/backends/redis/redis-backend.js';
