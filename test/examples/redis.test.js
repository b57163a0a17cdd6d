import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { cluster, redisCli, redisServer } from '../support/cluster.js';

test.skipIf(!redisServer)('the ticket count outlives each run, under the prefix', async () => {
  const { place } = await cluster('ioredis');
  const env = { ...process.env, REDIS_URL: `redis://127.0.0.1:${place.port}` };
  const options = { cwd: root, env, encoding: 'utf8', timeout: 30_000 };
  for (const number of [1, 2]) {
    const result = spawnSync(process.execPath, ['examples/redis/tickets.mjs'], options);
    expect(result).toMatchObject({ status: 0, stdout: `Your ticket is number ${number}.\n`, stderr: '' });
  }
  expect(redisCli(place, 'exists', 'acme:fence:service:acme/desk').trim()).toBe('1');
});
