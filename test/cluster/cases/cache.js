import { expect } from 'vitest';
import { coded, gated, listener, outcome, sleep, until } from '../../support/participants.js';

const increment = (n = 0) => n + 1;

async function ready(cache) {
  await cache.ready();
  return cache;
}

export function cacheCases({ test, cluster }) {
  test("cache replicas match, and outlive the cache's owner", async () => {
    const { cache } = await cluster();
    const first = cache();
    await first.set('kept', { n: 1 });
    const [second, third] = [cache(), cache()];
    await Promise.all([second.ready(), third.ready()]);
    await first.close();
    await until(() => second.set('new', 2));
    expect(second.get('new')).toBe(2);
    await until(() => third.delete('new'));
    await until(() =>
      expect([second, third].map((each) => each.keys().map(each.get))).toEqual([[{ n: 1 }], [{ n: 1 }]]),
    );
  });

  test('a replica of another version serves nothing of the owner', async () => {
    const { cache } = await cluster();
    const owner = cache({ version: '2.0.0' });
    await owner.set('before', 1);
    const refused = cache({ version: '1.0.0' });
    expect(await outcome(refused.ready())).toBe('ERR_SINGLETON_VERSION');
    await owner.set('after', 2);
    await sleep(50);
    expect([refused.keys(), refused.get('before')]).toEqual([[], undefined]);
  });

  test.each([3, 5])('a write outlives closes in a row, in the last of %i replicas', async (count) => {
    const { cache } = await cluster();
    const { faults, onEvent } = listener();
    const caches = [];
    while (caches.length < count) {
      caches.push(cache({ onEvent }));
      await caches.at(-1).ready();
    }
    const [first, writer, ...others] = caches;
    const last = others.pop();
    await first.close();
    await writer.set('last', 1);
    for (const each of [writer, ...others]) await each.close();
    await last.ready();
    await last.close();
    expect([last.get('last'), faults()]).toEqual([1, []]);
  });

  test.each([
    ['waits for a replica that is slow to connect again', true],
    ['says so if the replica that it expects never comes', false],
  ])('a new owner that closes %s', async (_what, comesBack) => {
    const { cache, backend } = await cluster();
    const { faults, onEvent } = listener();
    const first = cache();
    await first.ready();
    let isReachable = true;
    const gate = gated(backend, () => isReachable);
    const [second, slow] = [cache({ onEvent }), cache({ backend: gate.backend })];
    await Promise.all([second.ready(), slow.ready()]);
    isReachable = false;
    await first.close();
    await second.set('last', 1);
    const closed = second.close();
    await sleep(150);
    isReachable = comesBack;
    await closed;
    if (comesBack) await slow.ready();
    expect([slow.get('last'), faults()]).toEqual(comesBack ? [1, []] : [undefined, [coded('TIMEOUT')]]);
  });

  test('the last replica does not wait for others, however long drainMs is', async () => {
    const { cache } = await cluster();
    const { faults, onEvent } = listener();
    const first = cache();
    await first.ready();
    const last = cache({ onEvent });
    await last.ready();
    await first.close();
    await last.set('alone', 1);
    await last.close({ drainMs: 2 ** 30 });
    expect(faults()).toEqual([]);
  });

  test('update runs again after another write, and writes nothing for a throw, a promise or undefined', async () => {
    const cache = (await cluster()).cache();
    const seen = [];
    const interrupted = (n = 0) => {
      if (seen.push(n) === 1) cache.set('n', 10);
      return n + 1;
    };
    expect([await cache.update('n', interrupted), seen]).toEqual([11, [0, 10]]);
    await expect(cache.update('n', () => JSON.parse('{'))).rejects.toThrow(SyntaxError);
    for (const compute of [async () => 1, () => {}, 1]) {
      await expect(cache.update('n', compute)).rejects.toEqual(coded('INVALID_ARGUMENT'));
    }
    const last = cache.update('n', increment);
    await cache.close();
    expect(await last).toBe(12);
  });

  test('an update that timed out is never applied', async () => {
    const { backend, cache } = await cluster();
    await cache().update('n', increment);
    const gate = gated(backend);
    gate.cut();
    const away = cache({ backend: gate.backend, timeoutMs: 500 });
    await expect(away.update('n', increment)).rejects.toEqual(coded('TIMEOUT'));
    gate.mend();
    await until(() => away.ready());
    expect(await away.update('n', increment)).toBe(2);
  });

  test.each(['soon', 'late'])('an empty newcomer wins, and the survivor comes %s', async (when) => {
    const { backend, cache } = await cluster();
    const owner = cache();
    await owner.set('n', 5);
    const gate = gated(backend);
    const survivor = await ready(cache({ backend: gate.backend }));
    gate.cut();
    await owner.close();
    const { onEvent, faults } = listener();
    const newcomer = await ready(cache({ onEvent }));
    const updated = newcomer.update('n', increment);
    if (when === 'late') await updated;
    gate.mend();
    await survivor.ready();
    expect([await updated, faults()]).toEqual(when === 'soon' ? [6, []] : [1, [coded('TIMEOUT')]]);
  });

  test('subscribers hear each change in order, across a handover, and one that throws is reported', async () => {
    const { cache } = await cluster();
    const owner = await ready(cache());
    const { onEvent, faults } = listener();
    const replica = await ready(cache({ onEvent }));
    const heard = [];
    replica.subscribe(() => JSON.parse('{'));
    const stop = replica.subscribe((change) => heard.push(change));
    await Promise.all([owner.set('a', 1), owner.set('b', 2), owner.delete('a'), owner.delete('absent')]);
    await owner.close();
    await replica.set('b', 3);
    stop();
    await replica.set('b', 4);
    expect(heard).toStrictEqual([
      { name: 'a', value: 1 },
      { name: 'b', value: 2 },
      { name: 'a' },
      { name: 'b', value: 3 },
    ]);
    expect(faults()[0]).toEqual(coded('LISTENER'));
  });

  test('updates from three processes or contexts are each applied once, and a subscriber hears them in order', async () => {
    const { run, cache } = await cluster();
    const replica = await ready(cache());
    const heard = [];
    replica.subscribe(({ value }) => heard.push(value));
    const code = `const cache = sharedCache('job', { backend });
      await Promise.all(Array.from({ length: 20 }, () => cache.update('n', (n = 0) => n + 1)))`;
    await Promise.all([run(code), run(code), ...Array.from({ length: 20 }, () => replica.update('n', increment))]);
    expect(heard).toEqual(Array.from({ length: 60 }, (_, n) => n + 1));
  });
}
