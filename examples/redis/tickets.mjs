import { pinned, sharedCache } from 'absolute-singleton/cluster';
import { redisBackend } from 'absolute-singleton/redis';
import { Redis } from 'ioredis';

const client = new Redis(process.env.REDIS_URL);
const backend = redisBackend(client, { prefix: 'acme' });

// A durable cache keeps its entries in Redis, so the count outlives every process.
const counts = sharedCache('acme/counts', { backend, durable: true });

// Of all the machines that run this file at the same time, only the owner runs the factory.
const createDesk = () => ({ next: () => counts.update('tickets', (count = 0) => count + 1) });
const desk = pinned('acme/desk', createDesk, { backend });

console.log(`Your ticket is number ${await desk.service.next()}.`);

await desk.close();
await counts.close();
await client.quit();
