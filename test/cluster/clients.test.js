import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster } from 'ioredis';
import { createCluster, createSentinel, RESP_TYPES } from 'redis';
import { describe, expect, test } from 'vitest';
import { redisBackend } from '../../dist/redis.js';
import { LEASE_MS } from '../../fixtures/cluster/backends.mjs';
import { requireTool } from '../../scripts/support/toolbox.mjs';
import { cluster, redisCli, redisServer } from '../support/cluster.js';
import { coded } from '../support/realms.js';

const typeMapping = { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.NUMBER]: String };

describe.skipIf(!redisServer)('on Redis', () => {
  test.for([
    ['ioredis-4', {}],
    ['ioredis-5', { enableAutoPipelining: true }],
    ['ioredis', { stringNumbers: true, enableAutoPipelining: true }],
    ['ioredis', { lazyConnect: true, enableOfflineQueue: false, protocol: 2 }],
    ['redis-4.6', {}],
    ['redis-5', {}],
    ['redis', { commandOptions: { typeMapping }, disableOfflineQueue: true }],
  ])('%s with %j serves, renews its lease and hands over', async ([client, options]) => {
    const { pin, call } = await cluster(client, options);
    const both = [1, 2].map(() => pin(({ fence }) => ({ echo: (value) => [fence, value] })));
    const [service, bytes] = [call(), Buffer.of(255, 0, 200)];
    const [fence, echoed] = await service.echo(bytes);
    await sleep(LEASE_MS * 1.2);
    expect([echoed, await service.echo(1)]).toEqual([bytes, [fence, 1]]);
    await both.find(({ isOwner }) => isOwner).close();
    expect((await service.echo())[0]).toBeGreaterThan(fence);
  });

  test.each([
    ['ioredis', 'app:'],
    ['redis', ''],
  ])("%s's keyPrefix adds %j to the keys", async (client, added) => {
    const { pin, place } = await cluster(client, { keyPrefix: 'app:' });
    await pin(() => ({ ping() {} })).service.ping();
    expect(redisCli(place, 'keys', '*lease*')).toBe(`${added}${place.dir}:lease:service:job\n`);
  });

  test.each(['ioredis', 'redis'])('through %s, callers learn that the user may not subscribe', async (client) => {
    const { pin, place } = await cluster(client);
    redisCli(place, 'acl', 'setuser', 'default', 'resetchannels');
    await expect(pin(() => ({}), { timeoutMs: 1000 }).service.any()).rejects.toThrow('NOPERM');
  });
});

test.each([
  ['an ioredis or node-redis client', () => ({})],
  ['not for Redis Cluster', () => new Cluster([], { lazyConnect: true })],
  ['not for Redis Cluster', () => createCluster({ rootNodes: [] })],
  ['ioredis for Sentinel', () => createSentinel({ name: 'm', sentinelRootNodes: [{ host: '127.0.0.1', port: 1 }] })],
  ['4.6 or later', () => requireTool('redis-4.5').createClient()],
  ['without legacyMode', () => requireTool('redis-4.6').createClient({ legacyMode: true })],
])('a client that cannot serve is refused at once: %s', (advice, create) => {
  expect(() => redisBackend(create())).toThrow(coded('INVALID_ARGUMENT'));
  expect(() => redisBackend(create())).toThrow(advice);
});
