// Each release and the current build in one cluster, each in turn as the owner, in a process of its own.
import { fork } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { RELEASES } from '../../scripts/support/released.mjs';
import { cluster, gated, kill, redisServer, until } from '../support/cluster.js';
import { bothOrders, findReleased } from '../support/programs.js';
import { coded } from '../support/realms.js';

describe.each(RELEASES)('release %s', (commit) => {
  const released = findReleased(commit);

  describe.skipIf(!released).each(bothOrders(released))('%s as the owner', (_name, ownerFolder, otherFolder) => {
    async function meet(client) {
      const { place, history } = await cluster(client);
      const owner = fork(join(ownerFolder, 'fixtures/cluster/job.mjs'), [JSON.stringify(place)], { execArgv: [] });
      onTestFinished(() => kill(owner));
      await until(() => expect(history('start')).toHaveLength(1));

      const { backend, end } = await (await import(join(otherFolder, 'fixtures/cluster/backends.mjs'))).open(place);
      onTestFinished(end);
      const { pinned, sharedCache } = createRequire(import.meta.url)(join(otherFolder, 'dist/cluster.cjs'));
      const job = pinned('job', ({ fence }) => ({ who: () => ({ pid: process.pid, fence }) }), { backend });
      const cache = sharedCache('job', { backend });
      onTestFinished(() => Promise.all([job.close(), cache.close()]));

      const first = await job.service.who();
      expect([first.pid, await job.service.add(1n, 2n)]).toEqual([owner.pid, 3n]);
      await expect(job.service.missing()).rejects.toEqual(coded('METHOD'));
      await cache.set('when', new Date(5));

      owner.send('close');
      await until(() => expect(job.isOwner).toBe(true));
      const second = await job.service.who();
      expect([second.pid, second.fence > first.fence]).toEqual([process.pid, true]);
      await cache.ready();
      expect(cache.get('when')).toEqual(new Date(5));
    }

    test('serves the other and hands over to it, locally', () => meet());
    test.skipIf(!redisServer)('serves the other and hands over to it, on Redis', () => meet('ioredis'));
  });

  describe.skipIf(!released)('when the owner of a cache dies and an empty one wins', () => {
    async function restart(survivorFolder, newcomerFolder) {
      const { backend, run } = await cluster();
      const fill =
        'const cache = sharedCache("job", { backend }); for (const n of [1, 2, 3]) await cache.set("k" + n, n)';
      const owner = await run(fill, survivorFolder);
      const gate = gated(backend);
      const [survivor, newcomer] = [survivorFolder, newcomerFolder].map(
        (folder) => createRequire(import.meta.url)(join(folder, 'dist/cluster.cjs')).sharedCache,
      );
      const caches = [survivor('job', { backend: gate.backend })];
      onTestFinished(() => Promise.all(caches.map((cache) => cache.close())));
      await caches[0].ready();
      gate.cut();
      await kill(owner);
      caches.push(newcomer('job', { backend }));
      await caches[1].set('k3', 'new');
      gate.mend();
      await caches[0].ready();
      return caches.map((cache) => ['k1', 'k2', 'k3'].map(cache.get));
    }

    test("a current replica writes its entries back to the release's owner", async () => {
      expect(await restart(root, released)).toEqual([
        [1, 2, 'new'],
        [1, 2, 'new'],
      ]);
    });

    test("a current owner does not empty the release's replica", async () => {
      expect((await restart(released, root))[0]).toEqual([1, 2, 'new']);
    });
  });
});
