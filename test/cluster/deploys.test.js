import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { remote } from '../../dist/cluster.js';
import { root } from '../../scripts/support/copies.mjs';
import { cluster, listener, outcome, redisServer, tagsFor, until } from '../support/cluster.js';
import { coded } from '../support/realms.js';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

for (const client of [undefined, 'ioredis', 'redis']) {
  describe.skipIf(client && !redisServer)(client ?? 'local', tagsFor(client), () => {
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
  });
}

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
