// What old and new releases exchange. A failure here means a break between them.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import * as entry from '../../dist/cluster.js';
import * as redis from '../../dist/redis.js';
import { cluster, redisServer } from '../support/cluster.js';

test('the export names stay', () => {
  expect([entry, redis].map((names) => Object.keys(names).sort().join())).toEqual([
    'localBackend,pinned,remote,sharedCache',
    'redisBackend',
  ]);
});

test('the error codes stay, and each is in the docs', () => {
  const codes =
    'CLOSED CYCLE DISPOSE INVALID_ARGUMENT ISOLATION LIMIT METHOD NOT_CLONEABLE NOT_FOUND OWNER_LOST SHAPE SPLIT START STORE TIMEOUT UNSUPPORTED VERSION';
  const found = (file, pattern) =>
    [...new Set(readFileSync(new URL(file, import.meta.url), 'utf8').match(pattern))].sort().join(' ');
  expect(found('../../dist/types/esm/errors/singleton-error.d.ts', /(?<=')[A-Z_]+(?=')/g)).toBe(codes);
  expect(found('../../docs/errors.md', /(?<=ERR_SINGLETON_)[A-Z_]+/g)).toBe(codes);
});

test('the messages of format 1 stay, and an unknown kind is ignored', async () => {
  const sent = [];
  const connection = { send: (bytes) => sent.push(String(bytes)), close: () => connection.onClose(0) };
  const term = { fence: 1, held: () => true, accept: (accept) => accept(connection), release: async () => {} };
  const backend = { join: () => ({ seek: async () => term, leave() {} }) };
  const owner = entry.pinned('k', () => ({ add: (a, b) => a + b }), { backend, version: '1.2.3' });
  await vi.waitFor(() => expect(sent).toHaveLength(1));
  for (const text of ['["novelty"]', '["call",7,"add",1,2]']) connection.onMessage(Buffer.from(`\x01\x00${text}`));
  await owner.close();
  expect(sent).toEqual(['["ready","1.2.3"]', '["result",7,3]', '["leaving",7]'].map((text) => `\x01\x00${text}`));
});

test.skipIf(!redisServer)('the Redis keys stay', async () => {
  const { pin, place } = await cluster('ioredis');
  const fence = await pin((lease) => ({ fence: () => lease.fence })).service.fence();
  const read = (part) =>
    String(
      execFileSync('redis-cli', ['-h', '127.0.0.1', '-p', place.port, 'get', `${place.dir}:${part}:service:job`]),
    ).trim();
  expect([read('fence'), read('lease').slice(0, -36)]).toEqual([`${fence}`, `${fence} ${place.dir}:inbox:`]);
});
