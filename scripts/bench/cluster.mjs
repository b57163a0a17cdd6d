import { fork } from 'node:child_process';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createBirpc } from 'birpc';
import { LEASE_MS } from '../../fixtures/cluster/backends.mjs';
import { makeFolder } from '../support/copies.mjs';
import { killOwner } from '../support/failover.mjs';
import { freePort, startRedisServer } from '../support/redis-server.mjs';

const over = (channel) => ({ post: (data) => channel.send(data), on: (listen) => channel.on('message', listen) });

/** The median of 5 rounds. */
async function callsPerSecond(service, inFlight) {
  const each = Math.ceil(10_000 / Math.sqrt(inFlight));
  const lane = async () => {
    for (let index = 0; index < each; index++)
      if ((await service.add(index, 1)) !== index + 1) throw new Error('A wrong sum.');
  };
  const rates = [];
  while (rates.length < 5) {
    const began = performance.now();
    await Promise.all(Array.from({ length: inFlight }, lane));
    rates.push(Math.round((each * inFlight * 1000) / (performance.now() - began)));
  }
  return rates.sort((a, b) => a - b)[2];
}

async function compareCalls(service) {
  const child = fork(fileURLToPath(import.meta.url), ['serve']);
  const peer = createBirpc({}, over(child));
  for (const inFlight of [1, 64]) {
    const [theirs, ours] = [await callsPerSecond(peer, inFlight), await callsPerSecond(service, inFlight)];
    console.log(
      `${inFlight} in flight: pinned ${ours} calls/s, birpc ${theirs}; ${(theirs / ours).toFixed(2)}× its time`,
    );
  }
  child.disconnect();
}

if (process.argv[2]) createBirpc({ add: (a, b) => a + b }, over(process));
else {
  const place = { dir: makeFolder(), port: await freePort() };
  let redis;
  try {
    console.log(`failover, local: ${(await killOwner(place, compareCalls)).ms.toFixed(0)} ms`);
    redis = await startRedisServer(place);
    console.log(
      `failover, Redis: ${(await killOwner({ ...place, client: 'ioredis' })).ms.toFixed(0)} ms, leaseMs ${LEASE_MS}`,
    );
  } finally {
    redis?.kill('SIGKILL');
    rmSync(place.dir, { recursive: true });
  }
}
