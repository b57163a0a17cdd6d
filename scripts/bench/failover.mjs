import { rmSync } from 'node:fs';
import { LEASE_MS } from '../../fixtures/cluster/backends.mjs';
import { makeFolder } from '../support/copies.mjs';
import { killOwner } from '../support/failover.mjs';
import { freePort, startRedisServer } from '../support/redis-server.mjs';
import { verdict } from './measure.mjs';

const KILLS = 5;

async function failoverMs(client) {
  const place = { client, dir: makeFolder(), port: await freePort() };
  let redis;
  try {
    redis = client && (await startRedisServer(place));
    return (await killOwner(place)).ms;
  } finally {
    redis?.kill('SIGKILL');
    rmSync(place.dir, { recursive: true });
  }
}

for (const client of [undefined, 'ioredis', 'redis']) {
  let slowest = 0;
  for (let kill = 0; kill < KILLS; kill++) slowest = Math.max(slowest, await failoverMs(client));
  const budget = client ? LEASE_MS + 500 : 250;
  console.log(`failover, ${client ?? 'local'}: ${slowest.toFixed(0)} ms at worst${verdict(slowest, budget)}`);
}
