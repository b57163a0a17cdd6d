import { expect } from 'vitest';
import { Bytes, coded, listener, outcome, sleep, until } from '../../support/participants.js';

const abortOf = (signal) => new Promise((resolve) => signal.addEventListener('abort', resolve));

/** The items of a stream, and then the code or message of its error. */
async function readAll(stream) {
  const items = [];
  try {
    for await (const item of stream) items.push(item);
  } catch (error) {
    items.push(error.code ?? error.message);
  }
  return items;
}

function source() {
  const seen = { made: 0, ended: 0, signals: [] };
  const instance = {
    async *echo(items) {
      yield* items;
    },
    async *endless() {
      try {
        for (;;) yield { n: seen.made++, text: 'x'.repeat(1000) };
      } finally {
        seen.ended++;
      }
    },
    async *idle({ signal }) {
      seen.signals.push(signal);
      try {
        yield 'first';
        await abortOf(signal);
      } finally {
        seen.ended++;
      }
    },
    async wait(signal) {
      seen.signals.push(signal);
      if (!signal.aborted) await abortOf(signal);
      return signal.reason.message;
    },
    ping: () => 'pong',
  };
  return { seen, instance };
}

/** A web stream that stays open until it is given its one item. */
function webStream() {
  let [controller, isCancelled] = [undefined, false];
  const stream = new ReadableStream({ start: (given) => (controller = given), cancel: () => (isCancelled = true) });
  function end(item) {
    controller.enqueue(item);
    controller.close();
  }
  return { stream, end, isEnded: () => isCancelled };
}

export function streamCases({ test, cluster, kill, getEventListeners, openStream = webStream }) {
  for (const isOwn of [false, true]) {
    const way = isOwn ? 'the owner' : 'another caller';

    async function start(methods, options) {
      const place = await cluster();
      const { seen, instance } = source();
      const owner = place.pin(() => ({ ...instance, ...methods }), options);
      await until(() => expect(owner.isOwner).toBe(true));
      return { ...place, seen, owner, service: isOwn ? owner.service : place.call(options) };
    }

    test(`${way}: items keep their order and their values, whether or not the call is awaited first`, async () => {
      const { service } = await start({
        async *reused() {
          const row = { inner: [0] };
          for (; row.inner[0] < 3; row.inner[0]++) yield row;
        },
      });
      const circle = {};
      circle.self = circle;
      const odd = [undefined, -0, 1n, new Date(5), circle, Bytes.of(1), 'x'.repeat(300_000), [1, [2]], null];
      const items = [...odd, ...Array.from({ length: 9000 }, (_, n) => ({ n }))];
      expect(await readAll(service.echo(items))).toEqual(items);
      expect(await readAll(await service.echo(odd))).toEqual(odd);
      expect(await readAll(service.echo([]))).toEqual([]);
      expect(await readAll(service.reused())).toEqual([0, 1, 2].map((n) => ({ inner: [n] })));
      expect(await readAll(service.ping())).toEqual(['ERR_SINGLETON_UNSUPPORTED']);
      const call = service.ping();
      expect(Promise.resolve(call)).toBe(call);
      expect(await call).toBe('pong');
    });

    test(`${way}: an unread stream stops at its window, and break ends it on the owner`, async () => {
      const { service, seen } = await start();
      const stream = await service.endless();
      await until(() => expect(seen.made).toBeGreaterThan(100));
      await sleep(50);
      expect(seen.made).toBeLessThan(200);
      for await (const { n } of stream) if (n === 1000) break;
      await until(() => expect(seen.ended).toBe(1));
      expect(seen.made).toBeLessThan(1200);
    });

    test(`${way}: an error comes after the items before it, and a bad item ends the generator`, async () => {
      let ended = 0;
      const makers = {
        thrown: () => JSON.parse(''),
        method: () => ({ run() {} }),
        url: () => ({ url: new URL('a:b') }),
        large: () => new Uint8Array(17 * 2 ** 20),
      };
      const { service } = await start({
        async *faulty(kind) {
          try {
            yield 1;
            yield makers[kind]();
          } finally {
            ended++;
          }
        },
      });
      const results = await Promise.all(Object.keys(makers).map((kind) => readAll(service.faulty(kind))));
      expect(results).toEqual([
        [1, expect.stringContaining('JSON')],
        [1, 'ERR_SINGLETON_NOT_CLONEABLE'],
        [1, 'ERR_SINGLETON_NOT_CLONEABLE'],
        [1, 'ERR_SINGLETON_LIMIT'],
      ]);
      expect(ended).toBe(4);
    });

    test(`${way}: a lone item arrives, and an abort or a return ends a generator that waits`, async () => {
      const { service, seen } = await start();
      const controller = new AbortController();
      const { signal } = controller;
      const [aborted, returned] = await Promise.all([service.idle({ signal }), service.idle({ signal })]);
      expect([(await aborted.next()).value, (await returned.next()).value]).toEqual(['first', 'first']);
      await returned.return();
      await until(() => expect(seen.ended).toBe(1));
      const waiting = aborted.next();
      controller.abort(new Error('enough'));
      await expect(waiting).rejects.toBe(signal.reason);
      await until(() => expect(seen.ended).toBe(2));
      expect(seen.signals.map(({ reason }) => reason.name)).toEqual(['Error', 'AbortError']);
      expect(await readAll(service.idle({ signal }))).toEqual(['enough']);
      if (getEventListeners) expect(getEventListeners(signal, 'abort')).toEqual([]);
    });

    test(`${way}: a call's signal arrives with its reason, also if it had aborted`, async () => {
      const { service } = await start();
      const controller = new AbortController();
      const calls = Array.from({ length: 12 }, () => service.wait(controller.signal));
      await service.ping();
      if (getEventListeners) expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
      controller.abort(new Error('why'));
      expect(await Promise.all([...calls, service.wait(controller.signal)])).toEqual(Array(13).fill('why'));
      if (getEventListeners) expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    });

    test(`${way}: timeoutMs covers only the opening, and what opens too late is ended`, async () => {
      const [late, slow] = [openStream(), openStream()];
      const { service, seen } = await start(
        { late: () => sleep(600, late.stream), slow: () => slow.stream },
        { timeoutMs: 500 },
      );
      const read = readAll(service.slow());
      const calls = [service.late(), service.wait(new AbortController().signal)];
      expect(await Promise.all(calls.map(outcome))).toEqual(Array(2).fill('ERR_SINGLETON_TIMEOUT'));
      await until(() => expect([late.isEnded(), seen.signals[0].aborted]).toEqual([true, true]));
      slow.end('at last');
      expect(await read).toEqual(['at last']);
    });

    test(`${way}: break cancels a web stream that has gone quiet`, async () => {
      let isCancelled = false;
      const source = { start: (controller) => controller.enqueue(1), cancel: () => (isCancelled = true) };
      const { service } = await start({ quiet: () => new ReadableStream(source) });
      for await (const _item of service.quiet()) break;
      await until(() => expect(isCancelled).toBe(true));
    });

    test(`${way}: close does not wait for a stream, which then throws`, async () => {
      const { service, seen, owner } = await start();
      const stream = await service.idle({ signal: new AbortController().signal });
      await stream.next();
      const read = readAll(stream);
      await owner.close({ drainMs: 600_000 });
      expect(await read).toEqual([isOwn ? 'ERR_SINGLETON_CLOSED' : 'ERR_SINGLETON_OWNER_LOST']);
      expect([seen.ended, seen.signals[0].reason]).toEqual([1, coded('CLOSED')]);
    });
  }

  test("the reader's death ends its streams and aborts its signals", async () => {
    const { run, pin } = await cluster();
    const { seen, instance } = source();
    await pin(() => instance).service.ping();
    const reader = await run(`const { service } = remote('job', { backend });
    service.wait(new AbortController().signal);
    globalThis.kept = await service.endless()`);
    await kill(reader);
    await until(() => expect([seen.ended, seen.signals[0].aborted]).toEqual([1, true]));
  });

  test("the owner's death gives the items that had arrived, then an error", async () => {
    const { run, call } = await cluster();
    const owner = await run(`pinned('job', () => ({
    async *rows() { yield 1; yield 2; await new Promise(() => {}); },
  }), { backend })`);
    const stream = await call().rows();
    expect((await stream.next()).value).toBe(1);
    await sleep(20);
    await kill(owner);
    expect(await readAll(stream)).toEqual([2, 'ERR_SINGLETON_OWNER_LOST']);
  });

  test('a clean-up that throws after the reader has left is a fault', async () => {
    const { pin } = await cluster();
    const { faults, onEvent } = listener();
    const iterator = { next: async () => ({ value: 1 }), return: () => Promise.reject(new Error('stuck')) };
    const { service } = pin(() => ({ ones: () => ({ [Symbol.asyncIterator]: () => iterator }) }), { onEvent });
    for await (const _one of service.ones()) break;
    await until(() => expect(faults()).toEqual([coded('DISPOSE')]));
  });
}
