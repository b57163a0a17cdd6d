// What it costs a cache's owner when a replica joins: its longest stall, and its growth in memory.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { getHeapStatistics } from 'node:v8';
import { sharedCache } from '../../dist/cluster.js';
import { open } from '../../fixtures/cluster/backends.mjs';
import { makeFolder } from '../support/copies.mjs';
import { freePort, startRedisServer } from '../support/redis-server.mjs';
import { verdict } from './measure.mjs';

const BATCH = 1000;
const BUDGET_MS = 50;

/** The resident size would hide growth behind what filling the cache has left free. */
function bytesInUse() {
  const { used_heap_size: heap, external_memory: external } = getHeapStatistics();
  return heap + external;
}

async function own(place, size) {
  const cache = sharedCache('users', await open(place).then(({ backend }) => ({ backend })));
  for (let at = 0; at < size; at += BATCH) {
    const ids = Array.from({ length: BATCH }, (_, index) => at + index);
    await Promise.all(ids.map((id) => cache.set(`user:${id}`, { id, name: `name ${id}` })));
  }
  // The garbage of filling it is no cost of the join.
  globalThis.gc();
  const before = bytesInUse();
  let [last, stallMs, peak] = [performance.now(), 0, before];
  setInterval(() => {
    stallMs = Math.max(stallMs, performance.now() - last);
    peak = Math.max(peak, bytesInUse());
    last = performance.now();
  }, 1);
  process.on('message', () => process.send({ stallMs, before, peak })).send('filled');
}

async function measure(client, size) {
  const place = { client, dir: makeFolder(), port: await freePort(), leaseMs: 10_000 };
  const redis = client && (await startRedisServer(place));
  const owner = fork(fileURLToPath(import.meta.url), [JSON.stringify(place), size], { execArgv: ['--expose-gc'] });
  const { backend, end } = await open(place);
  try {
    await once(owner, 'message');
    const began = performance.now();
    const replica = sharedCache('users', { backend });
    await replica.ready();
    const joinMs = performance.now() - began;
    owner.send('report');
    const [report] = await once(owner, 'message');
    await replica.close();
    if (replica.keys().length !== size) throw new Error('The replica is not whole.');
    return { ...report, joinMs };
  } finally {
    end();
    for (const child of [owner, redis]) if (child?.kill('SIGKILL')) await once(child, 'exit');
    rmSync(place.dir, { recursive: true });
  }
}

const mib = (bytes) => (bytes / 2 ** 20).toFixed(0);

const [place, size] = process.argv.slice(2);
if (place) await own(JSON.parse(place), Number(size));
else {
  for (const client of [undefined, 'ioredis']) {
    for (const entries of [100_000, 1_000_000]) {
      const { stallMs, before, peak, joinMs } = await measure(client, entries);
      console.log(
        `a replica of ${entries.toLocaleString('en')} entries joins, ${client ?? 'local'}: ${joinMs.toFixed(0)} ms`,
      );
      console.log(`  the owner's longest stall: ${stallMs.toFixed(0)} ms${verdict(stallMs, BUDGET_MS)}`);
      console.log(`  its memory: ${mib(before)} MiB, and ${mib(peak - before)} more at the peak`);
    }
  }
}
