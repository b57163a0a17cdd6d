import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { pinned, remote, sharedCache } from '../../dist/cluster.js';
import { open } from '../../fixtures/cluster/backends.mjs';
import { makeFolder, root } from '../../scripts/support/copies.mjs';
import { freePort, startRedisServer } from '../../scripts/support/redis-server.mjs';
import { until } from './participants.js';
import { findProgram } from './programs.js';

export { gated, listener, outcome, until } from './participants.js';

export const JOB = join(root, 'fixtures/cluster/job.mjs');
export const redisServer = findProgram('redis-server');
export const redisCli = ({ port }, ...args) =>
  String(execFileSync('redis-cli', ['-h', '127.0.0.1', '-p', port, ...args]));

export async function kill(child) {
  if (child.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
}

/** A place of its own for one test: a folder, and a Redis server if `client` names a library. */
export async function cluster(client, clientOptions, { config, leaseMs } = {}) {
  const place = { client, leaseMs, dir: makeFolder(), port: await freePort() };
  onTestFinished(() => rmSync(place.dir, { recursive: true }));
  const own = (child) => {
    onTestFinished(() => kill(child));
    return child;
  };
  const startRedis = async () => own(await startRedisServer(place, config));
  const redis = client && (await startRedis());
  const { backend, end } = await open(place, clientOptions);
  onTestFinished(end);
  const closing = (participant) => {
    onTestFinished(() => participant.close({ drainMs: 0 }));
    return participant;
  };
  const file = join(place.dir, 'history');
  const lines = () => (existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : []);
  const history = (kind) =>
    lines()
      .map((line) => JSON.parse(line))
      .flatMap(([name, value]) => (name === kind ? [value] : []));
  return {
    ...{ place, redis, startRedis, history, backend, own },
    pin: (create, options) => closing(pinned('job', create, { backend, ...options })),
    call: (options) => closing(remote('job', { backend, ...options })).service,
    cache: (options) => closing(sharedCache('job', { backend, ...options })),
    /** A process that runs `code`, with `backend`, `pinned`, `remote` and `sharedCache` in scope, once it has. */
    async run(code, folder = root) {
      const source = `import { pinned, remote, sharedCache } from ${JSON.stringify(join(folder, 'dist/cluster.js'))};
        import { open } from ${JSON.stringify(join(folder, 'fixtures/cluster/backends.mjs'))};
        const { backend } = await open(${JSON.stringify(place)});
        ${code}; process.send('ran');`;
      const stdio = ['ignore', 'inherit', 'inherit', 'ipc'];
      const child = own(spawn(process.execPath, ['--input-type=module', '-e', source], { stdio }));
      await once(child, 'message');
      return child;
    },
    async jobs(count) {
      const joined = history('joined').length + count;
      const children = Array.from({ length: count }, () => own(fork(JOB, [JSON.stringify(place)], { execArgv: [] })));
      await until(() => expect(history('joined')).toHaveLength(joined));
      return children;
    },
  };
}

/** `npm test` runs a backend's tests on one Redis client, and leaves the second to `test:ecosystem`. */
export const tagsFor = (client) => ({ tags: client === 'redis' ? ['ecosystem'] : [] });
