import { expect } from 'vitest';
import { Bytes, coded, outcome } from '../../support/participants.js';

class Secret {
  #text = 'hidden';
  read() {
    return this.#text;
  }
}

export function valueCases({ test, cluster, clonesBlobs }) {
  const serve = async (service) => (await cluster()).pin(() => service).service;

  test('a thenable result is awaited', async () => {
    const query = Object.defineProperty({}, 'then'.toString(), { value: (resolve) => resolve(['row']) });
    expect(await (await serve({ find: () => query })).find()).toEqual(['row']);
  });

  test.each([
    ['a Float64Array', Float64Array.of(1, 2)],
    ['a part of an array', Uint8Array.of(1, 2, 3).subarray(1)],
    ['a Buffer, where there are any,', Bytes.of(97, 98)],
    ['a DataView', new DataView(new ArrayBuffer(3))],
  ])('%s arrives with its class, in a buffer that holds nothing else', async (_name, view) => {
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

  test.each([
    ['a URL', () => new URL('file:///a')],
    ...(clonesBlobs ? [] : [['a Blob', () => new Blob(['abc'])]]),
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

  if (clonesBlobs) {
    test('a Blob arrives with its content', async () => {
      const { pin, call } = await cluster();
      pin(() => ({ echo: (given) => given }));
      expect(await (await call().echo(new Blob(['abc']))).text()).toBe('abc');
    });
  }

  test('instances with fields, empty ones of a bare class, and cycles are cloned as data', async () => {
    const value = {
      point: Object.assign(new Secret(), { x: 1 }),
      options: new (class {})(),
      bare: Object.create(null),
    };
    value.self = value;
    const echoed = await (await serve({ echo: (given) => given })).echo(value);
    expect([echoed.point, echoed.options, echoed.bare, echoed.self === echoed]).toEqual([{ x: 1 }, {}, {}, true]);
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
}
