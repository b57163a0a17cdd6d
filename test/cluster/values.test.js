import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { cluster, outcome } from '../support/cluster.js';
import { coded } from '../support/realms.js';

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

class Secret {
  #text = 'hidden';
  read() {
    return this.#text;
  }
}

test.each([
  ['a URL', () => new URL('file:///a')],
  ['a Blob', () => new Blob(['abc'])],
  ['search parameters in a map', () => new Map([[1, new URLSearchParams('a=1')]])],
  ['headers in a list', () => [{ headers: new Headers({ a: '1' }) }]],
  ['a signal in a list', () => [AbortSignal.abort()]],
  ["a URL as an error's cause", () => new Error('why', { cause: new URL('file:///a') })],
  ['an instance with only private fields', () => new Secret()],
])('%s is refused as an argument, a result, a cached value and a thrown one', async (_name, make) => {
  const { pin, cache } = await cluster();
  const { service } = pin(() => ({ make, take() {}, fail: () => Promise.reject([{ inner: make() }]) }));
  for (const call of [service.make(), service.take(make()), service.fail(), cache().set('a', make())].map(outcome)) {
    expect(await call).toBe('ERR_SINGLETON_NOT_CLONEABLE');
  }
});

test('instances with fields, empty ones of a bare class, and cycles are cloned as data', async () => {
  const value = { point: Object.assign(new Secret(), { x: 1 }), options: new (class {})(), bare: Object.create(null) };
  value.self = value;
  const echoed = await (await serve({ echo: (given) => given })).echo(value);
  expect([echoed.point, echoed.options, echoed.bare, echoed.self === echoed]).toEqual([{ x: 1 }, {}, {}, true]);
});

test.each(['send', 'onMessage'])('a value that this Node cannot read fails only its own call, at %s', async (step) => {
  const { pin, call, backend } = await cluster();
  await pin(() => ({ echo: (given) => given, slow: () => sleep(100, 'done') })).service.echo();
  // A typed array of a kind that no Node has, as Node 20 sees a Float16Array.
  const spoil = (bytes) => Buffer.from(bytes.toString('latin1').replace('\\\x01\x04MARK', '\\\x63\x04MARK'), 'latin1');
  const tamper = (connection) => {
    setImmediate(() => {
      const original = connection[step];
      connection[step] = (bytes) => original(spoil(bytes));
    });
    return connection;
  };
  const join = (key, seat = backend.join(key)) => ({ leave: seat.leave, seek: () => seat.seek(false).then(tamper) });
  const service = call({ backend: { join } });
  await service.slow();
  const [bystander, spoilt] = await Promise.allSettled([
    service.slow(),
    service.echo(new TextEncoder().encode('MARK')),
  ]);
  expect([bystander.value, spoilt.reason]).toEqual(['done', coded('NOT_CLONEABLE')]);
});

test('a getter that gives a function is a method, and any other member is not', async () => {
  class Base {
    get bound() {
      return () => this.count;
    }
    hidden() {}
  }
  const instance = Object.defineProperties(new Base(), {
    greet: { get: () => () => 'hello', enumerable: true },
    count: { get: () => 7 },
    hidden: { value: 1 },
  });
  const service = await serve(instance);
  expect([await service.greet(), await service.bound()]).toEqual(['hello', 7]);
  for (const name of ['count', 'hidden', '__proto__', '__lookupGetter__', 'constructor']) {
    await expect(service[name]()).rejects.toEqual(coded('METHOD'));
  }
});

/** A backend whose connections pass each message that arrives through `change`. */
function receivingThrough(backend, change) {
  const intercept = (connection) => {
    let onMessage;
    const get = () => (bytes) => onMessage(change(Buffer.from(bytes)));
    return Object.defineProperty(connection, 'onMessage', { get, set: (handler) => (onMessage = handler) });
  };
  const join = (key, seat = backend.join(key)) => ({ leave: seat.leave, seek: () => seat.seek(false).then(intercept) });
  return { join };
}

const isClone = (message) => message[1] === 1;

test.each([
  [16, new Map([[1n, new ArrayBuffer(300)]])],
  [99, 'ERR_SINGLETON_NOT_CLONEABLE'],
])("a clone that is labelled as V8's format %i gives %o", async (format, expected) => {
  const { pin, call, backend } = await cluster();
  await pin(() => ({ make: () => new Map([[1n, new ArrayBuffer(300)]]) })).service.make();
  const relabel = (message) => (isClone(message) ? message.fill(format, 3, 4) : message);
  expect(await outcome(call({ backend: receivingThrough(backend, relabel) }).make())).toEqual(expected);
});

test('a runtime that writes format 16 sends format 15, which earlier releases read', async () => {
  const { run, call, backend } = await cluster();
  await run(`const { default: v8 } = await import('node:v8');
    const { serialize } = v8;
    v8.serialize = (value) => serialize(value).fill(16, 1, 2);
    (await import('node:module')).syncBuiltinESMExports();
    await pinned('job', () => ({ when: () => new Date(5) }), { backend }).service.when()`);
  const formats = [];
  const note = (message) => {
    if (isClone(message)) formats.push(message[3]);
    return message;
  };
  expect([await call({ backend: receivingThrough(backend, note) }).when(), formats]).toEqual([new Date(5), [15]]);
});
