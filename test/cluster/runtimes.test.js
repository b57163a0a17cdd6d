// An owner on another runtime, called from this one.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { NODE_24 } from '../../scripts/support/toolbox.mjs';
import { cluster, outcome, redisServer } from '../support/cluster.js';

for (const client of [undefined, 'ioredis', 'redis']) {
  describe.skipIf(client && !redisServer)(client ?? 'local', () => {
    test('Node 24 serves this Node, and a value that one cannot read fails only its own call', async () => {
      const { place, own, call, cache } = await cluster(client);
      const source = `import { pinned, sharedCache } from ${JSON.stringify(join(root, 'dist/cluster.js'))};
        import { open } from ${JSON.stringify(join(root, 'fixtures/cluster/backends.mjs'))};
        const { backend } = await open(${JSON.stringify(place)});
        await sharedCache('job', { backend }).set('when', new Date(5));
        pinned('job', () => ({ echo: (value) => value, half: () => new Float16Array(1), slow: () => new Promise((done) => setTimeout(done, 100, 'done')) }), { backend });`;
      own(spawn(NODE_24, ['--input-type=module', '-e', source], { stdio: 'inherit' }));
      const service = call();
      const calls = [
        service.slow(),
        service.half(),
        service.echo(new Error('outer', { cause: 'why' })),
        service.echo(new Map([[1, 2]])),
      ];
      const [slow, half, error, map] = await Promise.all(calls.map(outcome));
      expect([slow, map]).toEqual(['done', new Map([[1, 2]])]);
      expect(half).toEqual(globalThis.Float16Array ? new Float16Array(1) : 'ERR_SINGLETON_NOT_CLONEABLE');
      expect(['why', 'ERR_SINGLETON_NOT_CLONEABLE']).toContain(error.cause ?? error);
      const replica = cache();
      await replica.ready();
      expect(replica.get('when')).toEqual(new Date(5));
    });
  });
}
