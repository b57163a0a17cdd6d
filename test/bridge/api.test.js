import vm from 'node:vm';
import { expect, test } from 'vitest';
import { installApp } from '../../scripts/support/copies.mjs';
import { coded, contexts, freshKey, main, newCopy, project, realm } from '../support/realms.js';

const { bridge, isBridge, sameInstance, unwrap } = main;

test('a logger with private fields works in a second copy and in a sandbox', async () => {
  const require = installApp(project());
  const { orders, billing } = require('./index.js');
  const { exports: plugin } = await contexts.loadPlugin(require.resolve('acme-plugin'));
  const original = orders.run('bridgedLogger');
  expect(isBridge(original)).toBe(false);
  for (const part of [billing, plugin]) {
    const logger = part.run('bridgedLogger');
    expect([original instanceof part.logging.Logger, logger instanceof part.logging.Logger]).toEqual([false, true]);
    expect([isBridge(logger), sameInstance(logger, original), logger === part.logging.bridgedLogger()]).toEqual([
      true,
      true,
      true,
    ]);
    expect(unwrap(logger)).toBe(original);
  }
  expect(original.lines).toEqual(['orders', 'billing', 'plugin']);
});

test('a caller for whom nothing differs gets the instance itself', () => {
  const [key, options] = [freshKey(), { classes: { Map } }];
  expect(main.bridgedSingleton(key, () => new Map(), options)).toBe(newCopy().bridgedSingleton(key, () => 0, options));
});

test('an unlinked realm has one bridge an object, across copies', () => {
  const foreign = vm.runInNewContext('({ list: [new Error()] })');
  expect(bridge(foreign).list[0] instanceof Error).toBe(true);
  expect(newCopy().bridge(foreign) === bridge(bridge(foreign))).toBe(true);
  expect(bridge(1) === 1).toBe(true);
});

test('from makes arguments native to an unlinked realm, and pairs pairs its classes', () => {
  const [from, Theirs, test] = vm.runInNewContext(
    'class T {}; [globalThis, T, (m, t) => m instanceof Map && t instanceof T]',
  );
  class Mine {}
  expect(bridge(test, { from, pairs: [[Theirs, Mine]], natives: false })(new Map(), new Mine())).toBe(true);
});

test('as checks the shape unless partial', () => {
  const foreign = vm.runInNewContext('new (class { open() {} })()');
  class Door {
    open() {}
    lock() {}
  }
  expect(() => bridge(foreign, { as: Door })).toThrow(coded('SHAPE'));
  expect(() => bridge(foreign, { as: Door })).toThrow('["lock"]');
  expect(bridge(foreign, { as: Door, partial: true }) instanceof Door).toBe(true);
  expect(() => bridge(foreign, { pairs: [[Door]] })).toThrow(coded('INVALID_ARGUMENT'));
});

test('an object sent round three realms comes home as itself', () => {
  const [b, c] = [realm(), realm()];
  const original = {};
  const inC = c.lib.bridge(b.lib.bridge(original));
  expect(isBridge(inC) && unwrap(inC) === original && bridge(inC) === original).toBe(true);
});

test("a Buffer becomes a local view with Buffer's methods", () => {
  const { context, run } = realm();
  context.bytes = contexts.bridgeInto(context, Buffer.from('hi'));
  expect(run("bytes instanceof Uint8Array && bytes.toString('hex')")).toBe('6869');
  expect(new TextDecoder().decode(context.bytes)).toBe('hi');
});

test('a deep unwrap makes a cyclic holder cloneable and leaves it unchanged', () => {
  const holder = { map: new Map([['k', bridge(vm.runInNewContext('[1]'))]]) };
  holder.self = holder;
  expect(() => structuredClone(holder)).toThrow('could not be cloned');
  const clone = structuredClone(unwrap(holder, { deep: true }));
  expect([clone.map.get('k'), clone.self === clone, isBridge(holder.map.get('k'))]).toEqual([[1], true, true]);
});

test('a deep unwrap handles 100,000 levels', () => {
  const original = vm.runInNewContext('({})');
  let value = bridge(original);
  for (let level = 0; level < 100_000; level++) value = [value];
  value = unwrap(value, { deep: true });
  for (let level = 0; level < 100_000; level++) [value] = value;
  expect(value === original).toBe(true);
});
