import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { coded, contexts, freshKey, main, realm } from '../support/realms.js';

test('start runs dependencies first and independent keys together; disposeAll reverses completion', async () => {
  const [{ define, start, disposeAll, get }, log] = [main.createRegistry(), []];
  const dispose = (name) => log.push(`-${name}`);
  define('api', () => log.push('+api') && 'api', { eager: true, dependsOn: ['slow', 'quick'], dispose });
  define('slow', () => log.push('+slow') && sleep(30, 'slow'), { dispose });
  define('quick', () => log.push('+quick') && sleep(1, 'quick'), { dispose });
  define('lazy', () => log.push('+lazy'));
  await start();
  expect(get('api')).toBe('api');
  await disposeAll();
  expect(log.join(' ')).toBe('+slow +quick +api -api -slow -quick');
});

test.each([
  ['missing', 'NOT_FOUND'],
  ['b', 'CYCLE'],
])('a dependency on %s starts nothing', async (name, code) => {
  const [{ define, start }, create] = [main.createRegistry(), vi.fn()];
  define('a', create, { eager: true });
  define('b', create, { eager: true, dependsOn: [name] });
  await expect(start()).rejects.toEqual(coded(code));
  expect(create).not.toHaveBeenCalled();
});

test('a failed start names the key, and what started can be disposed', async () => {
  const [{ define, start, disposeAll }, dispose, cause] = [main.createRegistry(), vi.fn(), new Error('down')];
  define('fine', () => 1, { dispose });
  define('broken', () => Promise.reject(cause), { eager: true, dependsOn: ['fine'] });
  await expect(start()).rejects.toMatchObject({ code: 'ERR_SINGLETON_START', key: 'broken', cause });
  await disposeAll();
  expect(dispose).toHaveBeenCalledOnce();
});

test('disposeAll waits for factories, disposes a shared object once, and reports every failure', async () => {
  const [{ singleton, disposeAll }, shared] = [main.createRegistry(), { [Symbol.dispose]: vi.fn() }];
  for (const key of ['a', 'b']) singleton(key, () => sleep(2, shared));
  for (const key of ['c', 'd']) singleton(key, () => key, { dispose: (name) => Promise.reject(name) });
  await expect(disposeAll()).rejects.toMatchObject({ code: 'ERR_SINGLETON_DISPOSE', errors: ['d', 'c'] });
  expect(shared[Symbol.dispose]).toHaveBeenCalledOnce();
});

test('a disposer that hangs times out, and holds up nothing else', async () => {
  const [{ singleton, disposeAll }, dispose] = [main.createRegistry(), vi.fn()];
  singleton('first', () => 1, { dispose });
  await singleton('stuck', async () => 1, { dispose: () => new Promise(() => {}) });
  await expect(disposeAll({ timeoutMs: 10 })).rejects.toEqual(coded('TIMEOUT'));
  expect([dispose.mock.calls.length, await singleton('stuck', async () => 2)]).toEqual([1, 2]);
});

test("an old client's close event leaves the new client", async () => {
  const handle = main.define(freshKey(), () => ({}));
  const old = handle.get();
  await main.dispose(handle.key, { instance: old });
  const current = handle.get();
  await main.dispose(handle.key, { instance: old });
  expect([current === old, handle.get() === current]).toEqual([false, true]);
});

test('an async revision waits for the old disposal', async () => {
  const [key, log] = [freshKey(), []];
  const load = (revision) =>
    main.singleton(key, async () => log.push(revision), {
      revision,
      dispose: async () => log.push(await sleep(5, 'stop')),
    });
  await Promise.all([load('a'), load('a'), load('b')]);
  expect(log).toEqual(['a', 'stop', 'b']);
});

test("unlink forgets a plugin's keys, and a plugin cannot close the host's", async () => {
  const [hosts, plugins, borrowed, closed] = [freshKey(), freshKey(), freshKey(), []];
  const { context, lib } = realm();
  main.define(hosts, () => ({ [Symbol.dispose]: () => closed.push('host') }));
  lib.singleton(borrowed, () => lib.get(hosts));
  await lib.disposeAll();
  lib.define(plugins, () => 1, { dispose: () => closed.push('plugin') }).get();
  expect([main.get(plugins), lib.get(hosts) === main.get(hosts)]).toEqual([1, true]);
  await contexts.unlink(context);
  expect([closed, main.has(plugins), lib.singleton(hosts, () => 'own')]).toEqual([['plugin'], false, 'own']);
});

test.each([
  [100_000, false],
  [10_000, true],
])('%d keys start and stop, chained: %s', { tags: 'slow' }, async (count, chained) => {
  const { define, start, disposeAll } = main.createRegistry();
  const stopped = [];
  for (let index = count; index > 0; index--) {
    const dependsOn = chained && index > 1 ? [`k${index - 1}`] : [];
    define(`k${index}`, () => index, { eager: true, dependsOn, dispose: (value) => stopped.push(value) });
  }
  await start();
  await disposeAll();
  expect([stopped.length, stopped[0]]).toEqual([count, chained ? count : 1]);
});
