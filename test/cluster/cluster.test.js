import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test } from 'vitest';
import { localBackend } from '../../dist/cluster.js';
import { LEASE_MS } from '../../fixtures/cluster/backends.mjs';
import { cluster, JOB, kill, redisServer, tagsFor, until } from '../support/cluster.js';
import { coded } from '../support/realms.js';

for (const client of [undefined, 'ioredis', 'redis']) {
  describe.skipIf(client && !redisServer)(client ?? 'local', tagsFor(client), () => {
    test('one of four processes runs the job; killed in a call, exactly one other does', async () => {
      const { jobs, call, history } = await cluster(client);
      const [children, service] = [await jobs(4), call()];
      const first = await service.who();
      const slow = service.work('slow', 30_000).catch((error) => error);
      await until(() => expect(history('work')).toEqual(['slow']));
      await kill(children.find(({ pid }) => pid === first.pid));
      expect(await slow).toEqual(coded('OWNER_LOST'));
      const { fence } = await service.who();
      expect([fence > first.fence, history('start'), history('work')]).toEqual([true, [first.fence, fence], ['slow']]);
    });

    test('a thread owns, and exits by itself once it has closed', async () => {
      const { place, call, pin } = await cluster(client);
      const worker = new Worker(JOB, { argv: [JSON.stringify(place)], execArgv: [] });
      onTestFinished(() => worker.terminate());
      const service = call();
      expect(await service.add(1, 2)).toBe(3);
      const next = pin(() => ({ add: () => 'next' }));
      worker.postMessage('close');
      expect(await once(worker, 'exit')).toEqual([0]);
      expect([await service.add(), next.isOwner]).toEqual(['next', true]);
    });

    // The rest is about leases, which the local backend does without.
    if (!client) return;

    test('an owner that stalls past its lease serves nothing, and leaves the next one alone', async () => {
      const { jobs, call, history } = await cluster(client);
      await jobs(2);
      const service = call();
      await expect(service.block(LEASE_MS * 3)).rejects.toEqual(coded('OWNER_LOST'));
      const next = await service.who();
      await until(() => expect(history('woke')).toEqual([false]));
      await sleep(LEASE_MS / 2);
      expect(await service.who()).toEqual(next);
    });

    test('nobody serves while Redis is down; back empty, the fence is higher', async () => {
      const { pin, redis, startRedis } = await cluster(client);
      const both = [1, 2].map(() => pin(({ fence }) => ({ fence: () => fence })));
      const before = await both[0].service.fence();
      await kill(redis);
      await sleep(LEASE_MS * 1.5);
      expect(both.filter(({ isOwner }) => isOwner)).toHaveLength(0);
      await startRedis();
      expect(await both[1].service.fence()).toBeGreaterThan(before);
      expect(both.filter(({ isOwner }) => isOwner)).toHaveLength(1);
    });
  });
}

test('sixteen processes over a stale folder elect one owner, which outlives malformed frames', async () => {
  const { jobs, call, history, place } = await cluster();
  const [stale] = await jobs(1);
  await until(() => expect(history('start')).toHaveLength(1));
  await kill(stale);
  await jobs(16);
  const service = call();
  const owner = await service.who();
  const folder = createHash('sha256').update('service:job', 'utf16le').digest('hex').slice(0, 16);
  for (const bytes of ['ffffffff', '00000003090909']) {
    await once(
      connect(join(place.dir, folder, '2'))
        .resume()
        .end(Buffer.from(bytes, 'hex')),
      'close',
    );
  }
  expect([await service.who(), history('start').length]).toEqual([owner, 2]);
});

test('a folder that others can write, or with too long a path, is refused', async () => {
  const { dir } = (await cluster()).place;
  chmodSync(dir, 0o777);
  for (const bad of [dir, join(dir, 'x'.repeat(100))])
    expect(() => localBackend({ dir: bad })).toThrow(coded('INVALID_ARGUMENT'));
});
