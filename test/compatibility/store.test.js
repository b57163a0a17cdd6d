// What copies of different releases share in one process. A failure here means a break between them.
import vm from 'node:vm';
import { expect, test, vi } from 'vitest';
import { contexts, freshKey, main, realm } from '../support/realms.js';

const KEY = Symbol.for('absolute-singleton');
const site = expect.stringContaining('store.test.js');

function emptyRealm() {
  const { lib } = realm(vm.createContext());
  const store = lib.install();
  const entriesOf = (key, per = store) => [...store.tables.get(per).get(key)];
  // As text and lists, since the record is of another realm and refers to itself.
  const plain = ({ owner, versions, options, ...rest }) => ({
    ...rest,
    owned: owner === store,
    versions: [...versions],
    options: { ...options },
  });
  return { lib, store, entriesOf, recordOf: (key, per) => entriesOf(key, per).map(plain) };
}

test('the store is hidden, permanent and has the documented fields', () => {
  const value = main.install();
  const flags = { enumerable: false, writable: false, configurable: false };
  expect(Object.getOwnPropertyDescriptor(globalThis, KEY)).toEqual({ value, ...flags });
  const { store } = emptyRealm();
  expect(store.format).toBe(1);
  expect(Object.keys(store)).toEqual([
    'format',
    'realm',
    'global',
    'order',
    'shortcuts',
    'tables',
    'holders',
    'realms',
  ]);
});

test('a definition and its instance are written as two entries', () => {
  const { lib, store, entriesOf, recordOf } = emptyRealm();
  const create = () => ({});
  const options = { version: '1.2.3', revision: 4, eager: true };
  const instance = lib.define('k', create, options).get();
  const common = { key: 'k', owned: true, create, options, site, versions: ['1.2.3'] };
  expect(recordOf('k')).toEqual([
    { ...common, versions: expect.arrayContaining(['1.2.3']), state: 'defined' },
    {
      ...common,
      versions: expect.arrayContaining(['1.2.3']),
      state: 'ready',
      async: false,
      running: false,
      value: instance,
      instance,
    },
  ]);
  const [definition, made] = entriesOf('k');
  expect([...store.order].map((entry) => [definition, made].indexOf(entry))).toEqual([0, 1]);
  expect([store.holders.get(instance) === made, store.shortcuts.get('k').value === instance]).toEqual([true, true]);
});

test('an async instance, one for a per object, an alias and a pool keep their shapes', async () => {
  const { lib, store, entriesOf, recordOf } = emptyRealm();
  const value = lib.singleton('async', async () => 1);
  expect(recordOf('async')).toMatchObject([{ state: 'pending', async: true, value }]);
  await value;
  expect(recordOf('async')).toMatchObject([{ state: 'ready', value, instance: 1 }]);

  const per = {};
  lib.singleton('each', () => 2, { per });
  const [weak] = entriesOf('each', per);
  expect([weak.instance, store.order.has(weak.ref), weak.ref.deref() === weak]).toEqual([2, true, true]);

  lib.alias('name', 'async');
  expect(recordOf('name')).toMatchObject([{ state: 'defined', options: { target: 'async' } }]);

  lib.pool('pool', 2, (index) => index);
  const [{ options, instance: rota }] = recordOf('pool');
  expect([options.pool, Object.keys(rota), rota.turn]).toEqual([
    true,
    ['size', 'turn', 'seats', 'create', 'options'],
    1,
  ]);
  expect(recordOf('pool', rota.seats[0])).toMatchObject([{ state: 'ready', instance: 0 }]);
});

test('a link, a lock, a bridge and a brand keep their shapes', () => {
  const store = main.install();
  const child = realm(contexts.createContext({}, { only: ['k'] })).lib.install();
  expect([child.parent === store, [...child.only], store.globals.get(child.realm) === child.global]).toEqual([
    true,
    ['k'],
    true,
  ]);

  const instance = {};
  main.locked(instance);
  expect(store.locks.get(instance)).toEqual({ instance, active: 0, reading: false, waiting: new Set() });

  const original = new child.global.Object();
  const bridged = main.bridge(original);
  const { bridge, crossing, ...record } = bridged[Symbol.for('absolute-singleton.bridge')];
  expect([bridge === bridged, record.original === original, crossing.known.get(original) === bridged]).toEqual([
    true,
    true,
    true,
  ]);
  expect(Object.keys(crossing)).toEqual(['from', 'to', 'pairs', 'known', 'back']);

  const key = freshKey();
  const classes = [main.brand(class {}, 'k'), main.singletonClass(key, class {})];
  expect(classes.flatMap(({ prototype }) => Object.getOwnPropertySymbols(prototype))).toEqual([
    Symbol.for('absolute-singleton.brand:k'),
    Symbol.for(`absolute-singleton.brand:class:${key}`),
  ]);
});

const NEWER_STORE = `(dispose) => {
  const store = { format: 9, novelty: 'store', realm: Object.prototype, global: globalThis, order: new Set(),
    shortcuts: new Map(), tables: new WeakMap(), holders: new WeakMap(), realms: new WeakMap() };
  const table = new Map();
  store.tables.set(store, table);
  const add = (key, fields) => {
    const options = { version: '3.0.0', novelty: 'option', dispose };
    const entry = { key, owner: store, site: 'newer.js:1:1', versions: new Set(['3.0.0']), options, novelty: 'entry', ...fields };
    table.set(key, new Set([entry]));
    store.order.add(entry);
    return entry;
  };
  Object.defineProperty(globalThis, Symbol.for('absolute-singleton'), { value: store });
  return [store, add('newer/made', { state: 'ready', value: 'made', instance: 'made' }), add('newer/lazy', { state: 'defined', create: () => 'lazy' })];
}`;

test("a newer copy's store is used, linked and kept whole", async () => {
  const [context, dispose] = [vm.createContext(), vi.fn()];
  const [store, ...entries] = vm.runInContext(NEWER_STORE, context)(dispose);
  const { lib } = realm(context);
  expect([lib.singleton('newer/made', () => 'own', { version: '3.1.0' }), lib.get('newer/lazy')]).toEqual([
    'made',
    'lazy',
  ]);
  contexts.link(context);
  expect([main.get('newer/made'), lib.inspect().format, lib.install() === store]).toEqual(['made', 9, true]);
  await lib.disposeAll();
  expect(dispose.mock.calls).toEqual([['lazy'], ['made']]);
  const novelties = [store, ...entries, ...entries.map(({ options }) => options)].map(({ novelty }) => novelty);
  expect([store.format, ...novelties]).toEqual([9, 'store', 'entry', 'entry', 'option', 'option']);
});
