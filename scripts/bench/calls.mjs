// Calls from this process to a service in another: over the local backend, and over birpc on a child process's channel.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createBirpc } from 'birpc';
import { localBackend, pinned, remote } from '../../dist/cluster.js';
import { makeFolder } from '../support/copies.mjs';
import { compare, nanoseconds } from './measure.mjs';

const CALLS = 6400;
const service = { add: (a, b) => a + b };
const over = (channel) => ({ post: (data) => channel.send(data), on: (listen) => channel.on('message', listen) });

const TRANSPORTS = {
  birpc: {
    serve: () => createBirpc(service, over(process)),
    connect: (child) => ({ service: createBirpc({}, over(child)), close() {} }),
  },
  pinned: {
    serve: (dir) => pinned('sums', () => service, { backend: localBackend({ dir }) }),
    connect: (_child, dir) => remote('sums', { backend: localBackend({ dir }) }),
  },
};

async function timeCalls(contender, inFlight) {
  const dir = makeFolder();
  const child = fork(fileURLToPath(import.meta.url), [contender, 'serve', dir]);
  const peer = TRANSPORTS[contender].connect(child, dir);
  const round = async () => {
    let right = 0;
    const lane = async () => {
      for (let index = 0; index < CALLS / inFlight; index++)
        if ((await peer.service.add(index, 1)) === index + 1) right++;
    };
    await Promise.all(Array.from({ length: inFlight }, lane));
    return right;
  };
  try {
    return await nanoseconds(round, CALLS);
  } finally {
    await peer.close();
    if (child.kill('SIGKILL')) await once(child, 'exit');
    rmSync(dir, { recursive: true });
  }
}

const [contender, work, dir] = process.argv.slice(2);
if (work === 'serve') TRANSPORTS[contender].serve(dir);
else if (contender) console.log(await timeCalls(contender, Number.parseInt(work, 10)));
else
  for (const name of ['1 in flight', '64 in flight'])
    compare(import.meta.url, name, Object.keys(TRANSPORTS), { birpc: 1 });
