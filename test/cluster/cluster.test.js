import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { localBackend } from '../../dist/cluster.js';
import { LEASE_MS } from '../../fixtures/cluster/backends.mjs';
import { cluster, JOB, kill, redisServer, until } from '../support/cluster.js';
import { coded } from '../support/realms.js';

for (const client of [undefined, 'ioredis', 'redis']) {
  describe.skipIf(client && !redisServer)(client ?? 'local', () => {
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

    test('values are cloned, errors kept, and bad calls fail alone', async () => {
      const { pin, call } = await cluster(client);
      const error = Object.assign(new RangeError('far', { cause: new TypeError('why') }), { code: 'FAR', name: 'Far' });
      const [dispose, value] = [vi.fn(), new Map([[1n, [new Date(0), undefined, -0, Buffer.from('a')]]])];
      const owner = pin(() => ({ echo: (given) => given, leak: () => () => {}, fail: () => Promise.reject(error) }), {
        dispose,
        version: '1.0.0',
      });
      for (const service of [owner.service, call()]) {
        const thrown = await service.fail().catch((caught) => caught);
        expect(thrown).toMatchObject({ name: 'Far', code: 'FAR', stack: error.stack });
        expect([thrown instanceof RangeError, thrown.cause instanceof TypeError]).toEqual([true, true]);
        for (const bad of [() => service.leak(), () => service.echo(Symbol())])
          await expect(bad()).rejects.toEqual(coded('NOT_CLONEABLE'));
        for (const name of ['constructor', 'toString', 'absent'])
          await expect(service[name]()).rejects.toEqual(coded('METHOD'));
        await expect(service.echo('x'.repeat(17 << 20))).rejects.toEqual(coded('LIMIT'));
        expect([await service.echo(value), (await service.echo(value)) === value, service.then]).toEqual([
          value,
          false,
          undefined,
        ]);
      }
      await expect(call({ version: '2.0.0' }).echo()).rejects.toEqual(coded('VERSION'));
      await owner.close();
      expect(dispose).toHaveBeenCalledOnce();
      await expect(owner.service.echo()).rejects.toEqual(coded('CLOSED'));
    });

    test("a job whose factory returns nothing has no methods, and its stub's text makes no call", async () => {
      const { service } = (await cluster(client)).pin(() => {});
      await expect(service.run()).rejects.toEqual(coded('METHOD'));
      expect([`${service}`, JSON.stringify(service)]).toEqual(['[service "job"]', '{}']);
    });

    test('with no owner, calls wait in a bounded queue until they time out', async () => {
      const service = (await cluster(client)).call({ timeoutMs: 50 });
      const codes = await Promise.all(Array.from({ length: 10_001 }, () => service.any().catch(({ code }) => code)));
      expect(codes.slice(-2)).toEqual(['ERR_SINGLETON_TIMEOUT', 'ERR_SINGLETON_LIMIT']);
    });

    test('callers learn why a factory fails, and a sound candidate takes over', async () => {
      const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
      onTestFinished(() => warn.mockRestore());
      const { pin, call } = await cluster(client);
      const broken = pin(() => Promise.reject(new Error('no database')));
      await expect(call().ping()).rejects.toThrow('no database');
      const sound = pin(() => ({ ping: () => 'pong' }));
      await until(async () => expect(await sound.service.ping()).toBe('pong'));
      expect(broken.isOwner).toBe(false);
    });

    test("cache replicas match, and outlive the cache's owner", async () => {
      const { cache } = await cluster(client);
      const first = cache();
      await first.set('kept', { n: 1 });
      const [second, third] = [cache(), cache()];
      await Promise.all([second.ready(), third.ready()]);
      await first.close();
      await until(() => second.set('new', 2));
      expect(second.get('new')).toBe(2);
      await until(() => third.delete('new'));
      await until(() =>
        expect([second, third].map((each) => each.keys().map(each.get))).toEqual([[{ n: 1 }], [{ n: 1 }]]),
      );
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
