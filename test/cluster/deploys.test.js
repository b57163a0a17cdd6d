import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { remote } from '../../dist/cluster.js';
import { root } from '../../scripts/support/copies.mjs';
import { cluster, gated, listener, outcome, redisServer, until } from '../support/cluster.js';
import { coded } from '../support/realms.js';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const worker = (name, log) => (lease) => ({
  async work(ms) {
    log.push(`${name} began`);
    await sleep(ms);
    log.push(`${name} ended, ${lease.held() ? 'held' : 'not held'}`);
    return name;
  },
  resign() {
    lease.resign();
    return sleep(20, name);
  },
});

for (const client of [undefined, 'ioredis', 'redis']) {
  describe.skipIf(client && !redisServer)(client ?? 'local', () => {
    async function twoCandidates(options) {
      const { pin, call } = await cluster(client);
      const log = [];
      const first = pin(worker('first', log), { dispose: () => log.push('disposed'), ...options });
      await first.service.work(0);
      const [second, service] = [pin(worker('second', log)), call()];
      await Promise.all([second.service.work(0), service.work(0)]);
      log.length = 0;
      return { first, second, service, log };
    }

    test('close lets begun calls answer, then disposes; later calls go to the next owner', async () => {
      const { first, service, log } = await twoCandidates();
      const begun = service.work(300);
      await until(() => expect(log).toEqual(['first began']));
      const closed = first.close();
      await sleep(20);
      expect(await Promise.all([begun, service.work(0), outcome(first.service.work(0))])).toEqual([
        'first',
        'second',
        'ERR_SINGLETON_CLOSED',
      ]);
      await closed;
      expect(log).toEqual(['first began', 'first ended, held', 'disposed', 'second began', 'second ended, held']);
    });

    test.each([0, 50])('a call that outlasts a drainMs of %i is lost', async (drainMs) => {
      const { first, service, log } = await twoCandidates();
      const begun = outcome(service.work(600));
      await until(() => expect(log).toHaveLength(1));
      await first.close({ drainMs });
      expect(await begun).toBe('ERR_SINGLETON_OWNER_LOST');
    });

    test("a participant's own last calls are answered, whether it owns or follows", async () => {
      const { first, second } = await twoCandidates();
      for (const each of [second, first]) {
        expect(await Promise.all([each.service.work(30), each.close()])).toEqual(['first', undefined]);
      }
    });

    test('an owner that resigns answers, goes behind the other, and returns when it is alone', async () => {
      const { events, onEvent } = listener();
      const { first, second, service, log } = await twoCandidates({ onEvent });
      expect([await service.resign(), await service.work(0), log[0]]).toEqual(['first', 'second', 'disposed']);
      await second.close();
      expect([await service.resign(), await service.work(0), first.isOwner]).toEqual(['first', 'first', true]);
      expect(events.map(({ type }) => type)).toEqual(['owner', 'ended', 'owner', 'ended', 'owner']);
      expect(events[2].fence).toBeGreaterThan(events[0].fence);
    });

    test('closing during a slow factory gives no second instance', async () => {
      const { pin } = await cluster(client);
      const log = [];
      const slow = pin(() => log.push('slow began') && sleep(500), {
        timeoutMs: 50,
        onEvent() {},
        dispose: () => log.push('disposed'),
      });
      await until(() => expect(log).toHaveLength(1));
      pin(() => log.push('next began'));
      await slow.close();
      await until(() => expect(log).toEqual(['slow began', 'disposed', 'next began']));
    });

    test.each([3, 5])('a write outlives closes in a row, in the last of %i replicas', async (count) => {
      const { cache } = await cluster(client);
      const { faults, onEvent } = listener();
      const caches = [];
      while (caches.length < count) {
        caches.push(cache({ onEvent }));
        await caches.at(-1).ready();
      }
      const [first, writer, ...others] = caches;
      const last = others.pop();
      await first.close();
      await writer.set('last', 1);
      for (const each of [writer, ...others]) await each.close();
      await last.ready();
      await last.close();
      expect([last.get('last'), faults()]).toEqual([1, []]);
    });

    test('a participant that is busy while the owner closes loses no call and no write', async () => {
      const { run, pin, cache } = await cluster(client);
      const owner = await run(`const job = pinned('job', () => ({ echo: (value) => value }), { backend });
        const cache = sharedCache('job', { backend });
        await Promise.all([job.service.echo(), cache.ready()]);
        process.on('SIGTERM', async () => {
          await cache.set('last', 'x'.repeat(100_000));
          await Promise.all([job.close(), cache.close()]);
          process.exit();
        })`);
      const [{ service }, replica] = [pin(() => ({ echo: (value) => value })), cache()];
      await replica.ready();
      await service.echo();
      const calls = [service.echo('answered'), replica.set('mine', 1)].map(outcome);
      owner.kill('SIGTERM');
      block(800);
      expect(await Promise.all(calls)).toEqual(['answered', undefined]);
      expect(replica.get('last')).toHaveLength(100_000);
    });

    test('through ten handovers, no call of a busy caller fails', async () => {
      const { pin, call } = await cluster(client);
      const stand = () => pin(({ fence }) => ({ fence: () => sleep(1, fence) }));
      const [candidates, service, seen] = [[stand(), stand()], call(), new Set()];
      let isLoaded = true;
      const lanes = [0, 1, 2, 3].map(async () => {
        while (isLoaded) seen.add(await outcome(service.fence()));
      });
      for (let count = 1; count <= 10; count++) {
        await until(() => expect(seen.size).toBeGreaterThanOrEqual(count));
        await candidates.find(({ isOwner }) => isOwner).close();
        candidates.push(stand());
      }
      isLoaded = false;
      await Promise.all(lanes);
      expect([...seen].filter((each) => typeof each !== 'number')).toEqual([]);
    });
  });
}

test('close refuses bad options and stays open, but can be passed as a listener', async () => {
  const job = (await cluster()).pin(() => ({ one: () => 1 }));
  for (const bad of [{ drainMs: -1 }, { drainMs: '5' }, { drainMS: 5 }]) {
    await expect(job.close(bad)).rejects.toEqual(coded('INVALID_ARGUMENT'));
  }
  expect(await job.service.one()).toBe(1);
  await Promise.all([job.close('SIGTERM'), job.close({ type: 'event' })]);
  expect(job.isOwner).toBe(false);
});

test('onEvent hears a factory that fails, and a disposer that fails or hangs', async () => {
  const { pin } = await cluster();
  const { faults, onEvent } = listener();
  const broken = pin(() => Promise.reject(new Error('no database')), { onEvent });
  await until(() => expect(faults()).toHaveLength(1));
  await broken.close();
  for (const dispose of [() => Promise.reject(new Error('stuck')), () => new Promise(() => {})]) {
    const job = pin(() => ({}), { onEvent, dispose, timeoutMs: 100 });
    await until(() => expect(job.isOwner).toBe(true));
    await job.close();
  }
  expect(faults()).toEqual([coded('START'), coded('DISPOSE'), coded('TIMEOUT')]);
  expect(faults()[0].cause.message).toBe('no database');
});

test('a fault that repeats is heard once', async () => {
  const { faults, onEvent } = listener();
  let seeks = 0;
  const seek = () => Promise.reject(new Error(seeks++ < 3 ? 'first' : 'second'));
  const { close } = remote('k', { backend: { join: () => ({ seek, leave() {} }) }, onEvent });
  await until(() => expect(seeks).toBeGreaterThan(6));
  await close();
  expect(faults().map(({ code, cause }) => `${code} ${cause.message}`)).toEqual([
    'ERR_SINGLETON_BACKEND first',
    'ERR_SINGLETON_BACKEND second',
  ]);
});

test('an instance that can be stopped, and has no disposer, is told of', async () => {
  const { faults, onEvent } = listener();
  const job = (await cluster()).pin(() => ({ stop() {}, one: () => 1 }), { onEvent });
  await job.service.one();
  await job.close();
  expect(faults().map(({ message }) => message)).toEqual([expect.stringContaining('instance.stop()')]);
});

test("a cache's owner that closes before any replica has read its writes says so", async () => {
  const { cache, run } = await cluster();
  const { faults, onEvent } = listener();
  const owner = cache({ onEvent });
  await owner.ready();
  (await run("await sharedCache('job', { backend }).ready()")).kill('SIGSTOP');
  await owner.set('large', 'x'.repeat(2 ** 22));
  await owner.close({ drainMs: 100 });
  expect(faults()).toEqual([coded('TIMEOUT')]);
});

test('a thread that was parked says so at its next read', async () => {
  const { place } = await cluster();
  const source = `const { localBackend, sharedCache } = require(${JSON.stringify(join(root, 'dist/cluster.cjs'))});
    const onEvent = ({ error }) => error && require('node:worker_threads').parentPort.postMessage(error.message);
    const cache = sharedCache('job', { backend: localBackend({ dir: ${JSON.stringify(place.dir)} }), onEvent });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1400);
    cache.get('a');
    process.exit();`;
  const [message] = await once(new Worker(source, { eval: true, execArgv: [] }), 'message');
  expect(message).toContain('piscina');
});

test('an owner whose messages cannot be read is a fault, with no call to report it', async () => {
  const { faults, onEvent } = listener();
  async function seek() {
    const connection = { send() {}, close: () => connection.onClose(0) };
    setImmediate(() => connection.onMessage(Buffer.of(1, 1, 13, 0, 0, 0)));
    return connection;
  }
  const { close } = remote('k', { backend: { join: () => ({ seek, leave() {} }) }, onEvent });
  await until(() => expect(faults()).toEqual([coded('BACKEND')]));
  await close();
});

test.each([
  ['waits for a replica that is slow to connect again', true],
  ['says so if the replica that it expects never comes', false],
])('a new owner that closes %s', async (_what, comesBack) => {
  const { cache, backend } = await cluster();
  const { faults, onEvent } = listener();
  const first = cache();
  await first.ready();
  let isReachable = true;
  const gate = gated(backend, () => isReachable);
  const [second, slow] = [cache({ onEvent }), cache({ backend: gate.backend })];
  await Promise.all([second.ready(), slow.ready()]);
  isReachable = false;
  await first.close();
  await second.set('last', 1);
  const closed = second.close();
  await sleep(150);
  isReachable = comesBack;
  await closed;
  if (comesBack) await slow.ready();
  expect([slow.get('last'), faults()]).toEqual(comesBack ? [1, []] : [undefined, [coded('TIMEOUT')]]);
});

test('a method never runs in the async context of another request', async () => {
  const { pin, call } = await cluster();
  const request = new AsyncLocalStorage();
  const create = () => {
    const maker = request.getStore();
    return { user: () => request.getStore(), maker: () => maker };
  };
  const { service } = request.run('maker', () => pin(create));
  expect(await request.run('early', () => service.user())).toBeUndefined();
  expect([await call().user(), await service.maker()]).toEqual([undefined, 'maker']);
  const first = request.run('ada', () => service.user());
  block(10);
  const second = request.run('bob', () => service.user());
  expect(await Promise.all([first, second])).toEqual(['ada', 'bob']);
});

test('a factory that has not settled within timeoutMs is a fault, and may still serve', async () => {
  const { faults, onEvent } = listener();
  let finish;
  const job = (await cluster()).pin(() => new Promise((resolve) => (finish = resolve)), { onEvent, timeoutMs: 200 });
  await until(() => expect(faults()).toEqual([coded('TIMEOUT')]));
  expect(faults()[0].message).toContain('the factory has not settled');
  finish({ one: () => 1 });
  expect(await job.service.one()).toBe(1);
});

test('the last replica does not wait for others, however long drainMs is', async () => {
  const { cache } = await cluster();
  const { faults, onEvent } = listener();
  const first = cache();
  await first.ready();
  const last = cache({ onEvent });
  await last.ready();
  await first.close();
  await last.set('alone', 1);
  await last.close({ drainMs: 2 ** 30 });
  expect(faults()).toEqual([]);
});
