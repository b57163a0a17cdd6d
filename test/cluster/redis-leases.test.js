import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { LEASE_MS, open } from '../../fixtures/cluster/backends.mjs';
import { root } from '../../scripts/support/copies.mjs';
import { cluster, kill, listener, redisCli, redisServer, until } from '../support/cluster.js';
import { findReleased } from '../support/programs.js';

const builds = { current: root, released: findReleased() };

describe.skipIf(!redisServer)('an owner with a longer leaseMs than its caller', () => {
  test.for([
    ['current', 'current'],
    ['released', 'current'],
    ['current', 'released'],
  ])('answers a slow call: %s owner, %s caller', async ([ownerBuild, callerBuild], { skip }) => {
    if (!builds[ownerBuild] || !builds[callerBuild]) skip();
    const { place } = await cluster('ioredis');
    const load = async (build, leaseMs) => {
      const { open: openOwn } = await import(join(builds[build], 'fixtures/cluster/backends.mjs'));
      const { backend, end } = await openOwn({ ...place, leaseMs });
      onTestFinished(end);
      return { backend, ...(await import(join(builds[build], 'dist/cluster.js'))) };
    };
    const [long, short] = [await load(ownerBuild, 60_000), await load(callerBuild, LEASE_MS)];
    const owner = long.pinned('k', () => ({ wait: (ms) => sleep(ms, 'done') }), { backend: long.backend });
    const caller = short.remote('k', { backend: short.backend });
    onTestFinished(() => Promise.all([owner.close(), caller.close()]));
    expect(await caller.service.wait(LEASE_MS * 2)).toBe('done');
  });
});

describe.skipIf(!redisServer)('a message names the cause', () => {
  test("of a call that timed out behind a dead owner's lease", async () => {
    const { run, call, place } = await cluster('ioredis', {}, { leaseMs: 60_000 });
    await kill(await run("await pinned('job', () => ({ ping() {} }), { backend }).service.ping()"));
    const { backend, end } = await open(place);
    onTestFinished(end);
    const { faults, onEvent } = listener();
    await expect(call({ backend, onEvent, timeoutMs: 1000 }).ping()).rejects.toThrow('until its lease runs out');
    expect(faults()).toEqual([]);
  });

  test.each([
    ['deleted or evicted', ({ place }) => redisCli(place, 'flushall')],
    ['client was disconnected', ({ redis }) => kill(redis)],
    ['Renewing it failed', ({ place }) => redisCli(place, 'acl', 'setuser', 'default', '-pexpire')],
    ['this process stalled', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LEASE_MS)],
  ])('of a lost lease: %s', async (reason, disturb) => {
    const setup = await cluster('ioredis');
    const { faults, onEvent } = listener();
    await setup.pin(() => ({ ping() {} }), { onEvent }).service.ping();
    await disturb(setup);
    const loss = () => faults().find(({ message }) => message.includes('the lease was lost'));
    await until(() => expect(loss()).toBeDefined());
    expect(loss().message).toContain(reason);
  });
});
