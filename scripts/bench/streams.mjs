// Small objects from a service in another process, over the local backend: as a stream, and with one call for each.
// Then 1 GB goes to a slow reader, to show how much the memory of either side grows.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { localBackend, pinned, remote } from '../../dist/cluster.js';
import { makeFolder } from '../support/copies.mjs';
import { compare, nanoseconds } from './measure.mjs';

const ITEMS = { calls: 1000, stream: 20_000 };
const CHUNK_BYTES = 50_000;
const CHUNKS = 20_000;

const row = (id) => ({ id, name: `user ${id}`, isActive: true });
const instance = {
  row,
  async *rows(count) {
    for (let id = 0; id < count; id++) yield row(id);
  },
  async *chunks() {
    for (let index = 0; index < CHUNKS; index++) yield Buffer.alloc(CHUNK_BYTES, index);
  },
  memory: () => process.memoryUsage.rss(),
};

const ROUNDS = {
  async calls(service) {
    let right = 0;
    for (let id = 0; id < ITEMS.calls; id++) if ((await service.row(id)).id === id) right++;
    return right;
  },
  async stream(service) {
    let right = 0;
    for await (const { id } of service.rows(ITEMS.stream)) if (id === right) right++;
    return right;
  },
};

async function withService(use) {
  const dir = makeFolder();
  const child = fork(fileURLToPath(import.meta.url), ['serve', dir]);
  const { service, close } = remote('rows', { backend: localBackend({ dir }) });
  try {
    return await use(service);
  } finally {
    await close();
    if (child.kill('SIGKILL')) await once(child, 'exit');
    rmSync(dir, { recursive: true });
  }
}

async function showMemory(service) {
  const samples = { owner: [], reader: [] };
  let count = 0;
  for await (const chunk of service.chunks()) {
    if (chunk.length !== CHUNK_BYTES || chunk[0] !== count % 256) throw new Error('A chunk is wrong.');
    if (++count % 20 === 0) await sleep(1);
    if (count % (CHUNKS / 10) !== 0) continue;
    samples.owner.push(await service.memory());
    samples.reader.push(instance.memory());
  }
  if (count !== CHUNKS) throw new Error('The stream ended early.');
  console.log('1 GB to a slow reader: resident MiB after each 100 MB');
  for (const [side, sizes] of Object.entries(samples))
    console.log(`  ${side}: ${sizes.map((bytes) => Math.round(bytes / 2 ** 20)).join(' ')}`);
}

const [role, dir] = process.argv.slice(2);
if (role === 'serve') pinned('rows', () => instance, { backend: localBackend({ dir }) });
else if (role) console.log(await withService((service) => nanoseconds(() => ROUNDS[role](service), ITEMS[role])));
else {
  compare(import.meta.url, 'a small object', Object.keys(ROUNDS), { calls: 0.1 });
  await withService(showMemory);
}
