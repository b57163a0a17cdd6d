import { setTimeout as sleep } from 'node:timers/promises';
import vm from 'node:vm';
import { expect, test, vi } from 'vitest';
import {
  coded,
  contexts,
  freshKey,
  main,
  realm,
  runProgram,
  strictSettings,
  testing,
  warnings,
} from '../support/realms.js';

function registry() {
  const made = main.createRegistry();
  const stopped = [];
  const alive = () => made.inspect().entries.filter(({ state }) => state !== 'defined' && state !== 'alias');
  const part = (key, options, create = () => key) =>
    made.define(key, create, { dispose: () => stopped.push(key), ...options });
  return { ...made, stopped, alive, part };
}

test('a final shutdown serves what is still open, and makes nothing new', async () => {
  const { part, disposeAll, singleton, start } = registry();
  const [db, late, seen] = [part('db', { revision: 1 }), part('late', { eager: true }), []];
  function dispose() {
    seen.push(
      db.get(),
      singleton('db', () => 'revised', { revision: 2 }),
    );
    expect(late.get).toThrow(coded('CLOSED'));
  }
  part('api', { dependsOn: ['db'], dispose }).get();
  await disposeAll({ final: true });
  expect(seen).toEqual(['db', 'db']);
  expect(db.get).toThrow(coded('CLOSED'));
  await expect(start()).rejects.toEqual(coded('CLOSED'));
});

test("a plugin's final shutdown leaves the host open, and an isolation undoes one", async () => {
  const { lib, context } = realm();
  const hosts = main.define(freshKey(), () => 'host');
  await lib.disposeAll({ final: true });
  expect(() => lib.singleton(freshKey(), () => 1)).toThrow(coded('CLOSED'));
  await contexts.unlink(context);
  await testing.isolate(() => main.disposeAll({ final: true }));
  expect(hosts.get()).toBe('host');
});

test('under a final shutdown, work that a disposer drains may ask for the key', async () => {
  const { part, disposeAll, alive } = registry();
  const db = part('db', { dispose: () => job }, async () => ({}));
  await db.get();
  const job = expect(sleep(5).then(db.get)).rejects.toEqual(coded('CLOSED'));
  await disposeAll({ final: true });
  expect(alive()).toEqual([]);
});

test('under a final shutdown, a pool serves the members that it has', async () => {
  const { part, pool, disposeAll, get } = registry();
  const seen = [];
  for (const _ of [0, 1]) pool('pool', 4, (index) => index);
  part('api', { dependsOn: ['pool'], dispose: () => seen.push(get('pool'), get('pool'), get('pool')) }).get();
  await disposeAll({ final: true });
  expect(seen).toEqual([0, 1, 0]);
});

test('what is made meanwhile is disposed too, before what it depends on', async () => {
  const { part, disposeAll, stopped, alive } = registry();
  part('db').get();
  const log = part('log', { dependsOn: ['db'] }, async () => sleep(2));
  part('server', { dispose: () => void log.get() }).get();
  await disposeAll();
  expect([stopped, alive()]).toEqual([['log', 'db'], []]);
});

test('a logger that each of 300 disposers remakes is no endless loop', async () => {
  const { part, disposeAll, alive } = registry();
  const log = part('log');
  for (let index = 0; index < 300; index++) part(`k${index}`, { dispose: log.get }).get();
  await disposeAll();
  expect(alive()).toEqual([]);
});

test.each([
  ['plain', () => ({}), (handle) => handle.get()],
  ['async', async () => ({}), (handle) => sleep(0).then(handle.get)],
])('a %s disposer that remakes for ever gets a coded error, and the rest is disposed', async (_, create, remake) => {
  const { part, disposeAll, stopped, alive } = registry();
  const db = part('db');
  const phoenix = part('phoenix', { dependsOn: ['db'], dispose: () => remake(phoenix) }, create);
  await phoenix.get();
  await expect(disposeAll()).rejects.toMatchObject({ code: 'ERR_SINGLETON_LIMIT', key: 'phoenix' });
  expect([stopped, alive(), db.get()]).toEqual([['db'], [], 'db']);
});

test('a dependent stops first: before a remade dependency, through an alias, and past one that has gone', async () => {
  const { part, alias, get, dispose, disposeAll, stopped } = registry();
  part('db');
  part('orm', { dependsOn: ['store'] });
  alias('store', 'db');
  part('api', { dependsOn: ['orm'] }).get();
  part('other').get();
  await Promise.all([dispose('orm'), dispose('db')]);
  get('db');
  await disposeAll();
  expect(stopped).toEqual(['orm', 'db', 'api', 'db', 'other']);
});

test('a dependent stops before its async dependency, without start', async () => {
  warnings();
  const { part, disposeAll, stopped } = registry();
  part('db', {}, async () => 'db');
  part('api', { dependsOn: ['db'] }).get();
  await disposeAll();
  expect(stopped).toEqual(['api', 'db']);
});

test('a start under way begins nothing more, and rejects when the disposers are done', async () => {
  const { part, start, disposeAll, stopped, alive } = registry();
  const api = vi.fn();
  part('db', { dispose: async () => stopped.push(await sleep(5, 'db')) }, () => sleep(10));
  part('api', { eager: true, dependsOn: ['db'] }, api);
  const starting = start().catch(({ code }) => stopped.push(code));
  await sleep(1);
  await Promise.all([disposeAll(), starting]);
  expect([stopped, alive(), api.mock.calls]).toEqual([['db', 'ERR_SINGLETON_CLOSED'], [], []]);
  await start();
  expect(api).toHaveBeenCalledOnce();
});

test('two shutdowns at once keep the order', async () => {
  const { part, disposeAll, stopped } = registry();
  part('db');
  part('api', { dependsOn: ['db'], dispose: async () => stopped.push(await sleep(5, 'api')) }).get();
  await Promise.all([disposeAll(), disposeAll({ final: true })]);
  expect(stopped).toEqual(['api', 'db']);
});

test.each(['dispose', 'disposeAll'])('under %s, a disposer may await its own disposal and a shutdown', async (name) => {
  const made = registry();
  made.part('db').get();
  async function dispose() {
    await sleep(1);
    await made.dispose('server');
    await made.disposeAll();
  }
  made.part('server', { dispose }).get();
  await made[name](...(name === 'dispose' ? ['server'] : []));
  expect([made.stopped, made.alive()]).toEqual([['db'], []]);
});

test('without AsyncLocalStorage, that holds before the first await', async () => {
  const { lib } = realm(vm.createContext());
  lib.singleton('server', () => 1, { dispose: () => lib.disposeAll() });
  await lib.disposeAll();
  expect(lib.has('server')).toBe(false);
});

test('instances that refuse unknown properties are disposed like any other', async () => {
  const { part, singleton, disposeAll, stopped } = registry();
  part('db').get();
  singleton('settings', strictSettings);
  singleton('each', strictSettings, { per: {} });
  singleton('returned', strictSettings, { dispose: (settings) => settings });
  await disposeAll();
  expect(stopped).toEqual(['db']);
});

test('a revision does not dispose an object that its key only borrowed', () => {
  const { singleton } = registry();
  const shared = singleton('db', () => ({ [Symbol.dispose]: vi.fn() }));
  for (const revision of [1, 2]) singleton('view', () => shared, { revision });
  expect(shared[Symbol.dispose]).not.toHaveBeenCalled();
});

test('errors keep their code and fields under frozen prototypes', () => {
  const program = `
    import { define, disposeAll, get, inspect, singleton, start } from 'absolute-singleton';
    for (const Class of [Object, Error, AggregateError]) Object.freeze(Object.freeze(Class).prototype);
    define('broken', () => { throw new Error('down'); }, { eager: true });
    singleton('stuck', () => 1, { dispose() { throw 1; } });
    const [{ site }] = inspect().entries;
    const steps = [async () => get('missing'), start, disposeAll];
    for (const step of steps) await step().catch(({ name, code }) => console.log(name, code));
    console.log(/^file:.*program.mjs:4:\\d+$/.test(site));`;
  const lines = ['NOT_FOUND', 'START', 'DISPOSE'].map((code) => `SingletonError ERR_SINGLETON_${code}`);
  expect(runProgram(program).output.split('\n')).toEqual([...lines, 'true']);
});
