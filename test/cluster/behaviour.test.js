import { getEventListeners } from 'node:events';
import { PassThrough } from 'node:stream';
import { describe, test } from 'vitest';
import { cluster, kill, redisServer, tagsFor } from '../support/cluster.js';
import { listCases } from './cases/all.js';

function openStream() {
  const stream = new PassThrough({ objectMode: true });
  return { stream, end: (item) => stream.end(item), isEnded: () => stream.destroyed };
}

for (const client of [undefined, 'ioredis', 'redis']) {
  describe.skipIf(client && !redisServer)(client ?? 'local', tagsFor(client), () => {
    const runtime = { cluster: (options) => cluster(client, undefined, options), kill, getEventListeners, openStream };
    for (const { name, run } of listCases(runtime)) test(name, run);
  });
}
