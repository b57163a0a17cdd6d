import { expect, test } from 'vitest';
import { cluster } from '../support/cluster.js';

const serve = async (service) => (await cluster()).pin(() => service).service;

test('a thenable result is awaited', async () => {
  const query = Object.defineProperty({}, 'then'.toString(), { value: (resolve) => resolve(['row']) });
  expect(await (await serve({ find: () => query })).find()).toEqual(['row']);
});

test.each([
  Float64Array.of(1, 2),
  Uint8Array.of(1, 2, 3).subarray(1),
  Buffer.from('ab'),
  new DataView(new ArrayBuffer(3)),
])('%o arrives with its class, in a buffer that holds nothing else', async (view) => {
  const echoed = await (await serve({ echo: (given) => given })).echo(view);
  expect(echoed).toStrictEqual(view);
  expect([echoed.byteOffset, echoed.buffer.byteLength]).toEqual([0, view.byteLength]);
});

test("changing a cached value's bytes leaves the replica", async () => {
  const cache = (await cluster()).cache();
  await cache.set('bytes', Uint8Array.of(1));
  cache.get('bytes').fill(9);
  expect(cache.get('bytes')).toEqual(Uint8Array.of(1));
});

test('a field that throws or cannot be cloned does not hide its error', async () => {
  const error = Object.assign(new AggregateError([new TypeError('one')], 'many'), { retry() {} });
  Object.defineProperty(error, 'broken', { get: () => null.field });
  const thrown = await (await serve({ fail: () => Promise.reject(error) })).fail().catch((caught) => caught);
  expect([thrown instanceof AggregateError, thrown.message, thrown.errors]).toEqual([true, 'many', error.errors]);
});
