import { expect, test, vi } from 'vitest';
import { load } from '../support/plugins.js';
import { coded, freshKey, main } from '../support/realms.js';

test("a plugin has Node's globals and its own, and its built-ins accept the host's", async () => {
  globalThis.hostsOwn = 1;
  const source = `globalThis.leak = 1; module.exports = { Array, is: (value) => value instanceof Error,
    seen: [typeof fetch, global === globalThis, console === given.console, typeof hostsOwn, Symbol.dispose === given.dispose] };`;
  const { exports } = await load({ 'p.js': source }, { globals: { given: { console, dispose: Symbol.dispose } } });
  expect([...exports.seen]).toEqual(['function', true, true, 'undefined', true]);
  expect([
    exports.is(new Error()),
    exports.Array === Array,
    new exports.Array() instanceof Array,
    globalThis.leak,
  ]).toEqual([true, false, false, undefined]);
});

test('it shares the keys in `only`, and unloading disposes what it made', async () => {
  const [shared, own, dispose] = [freshKey(), freshKey(), vi.fn()];
  const source = "for (const key of keys) require('absolute-singleton').singleton(key, () => key, { dispose });";
  const plugin = await load({ 'p.js': source }, { only: [shared], globals: { keys: [shared, own], dispose } });
  expect([main.has(shared), main.has(own)]).toEqual([true, false]);
  await plugin[Symbol.asyncDispose]();
  expect([main.has(shared), dispose.mock.calls]).toEqual([false, [[own], [shared]]]);
});

test("through a bridge, an ES plugin's constructor checks hold for the host's values", async () => {
  const { exports } = await load({ 'p.mjs': 'export const isDate = (value) => value.constructor === Date' });
  expect([exports.isDate(new Date()), main.bridge(exports, { natives: true }).isDate(new Date())]).toEqual([
    false,
    true,
  ]);
});

test('after a final unload, late code of the plugin makes nothing', async () => {
  const plugin = await load({
    'p.js': "exports.late = () => require('absolute-singleton').singleton('late', () => 1)",
  });
  await plugin.unload({ final: true });
  expect(plugin.exports.late).toThrow(coded('CLOSED'));
});
