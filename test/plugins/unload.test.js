import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { libraries } from '../../scripts/support/toolbox.mjs';
import { contexts, project, runProgram, writeFiles } from '../support/realms.js';

const load = (source, globals) =>
  contexts.loadPlugin('./plugin.cjs', { from: writeFiles(project(), { 'plugin.cjs': source }), globals });

function runHost(source, program) {
  const prelude = `import { setTimeout as sleep } from 'node:timers/promises';
    import { loadPlugin } from 'absolute-singleton/vm';
    async function collect() { for (let i = 0; i < 5; i++) await sleep(10).then(() => gc()) }`;
  return runProgram(`${prelude}\n${program}`, { folder: writeFiles(project(), { 'plugin.cjs': source }) }).output;
}

const START_TIMERS = `const timers = require('timers'), promises = require('timers/promises');
  exports.start = () => {
    setTimeout(tick, 1); setInterval(tick, 1); setImmediate(tick);
    timers.setTimeout(tick, 1); timers.setInterval(tick, 1); timers.setImmediate(tick);
    const waits = [promises.setTimeout(1), promises.setImmediate(), promises.scheduler.wait(1), promises.scheduler.yield(),
      promises.setInterval(1).next(), timers.promises.setTimeout(1), require('util').promisify(setTimeout)(1)];
    for (const wait of waits) wait.then(tick, tick);
  };`;

test.each(['fs-extra', 'log4js'])('a plugin that uses %s is collected', { tags: 'ecosystem' }, (name) => {
  const program = `async function cycle() {
      const plugin = await loadPlugin('./plugin.cjs');
      await plugin.unload();
      return new WeakRef(plugin.context);
    }
    const contexts = [];
    for (let i = 0; i < 8; i++) contexts.push(await cycle());
    await collect();
    console.log(contexts.slice(0, -2).filter((each) => each.deref()).length);`;
  expect(runHost(`require(${JSON.stringify(`${libraries}/${name}`)})`, program)).toBe('0');
});

test('a final unload ends every kind of timer, and those that late code starts', async () => {
  let ticks = 0;
  const plugin = await load(START_TIMERS, { tick: () => ticks++ });
  plugin.exports.start();
  await plugin.unload({ final: true });
  ticks = 0;
  plugin.exports.start();
  await sleep(30);
  expect(ticks).toBe(0);
});

test('a plain unload leaves timers and listeners, which a final one can still end', async () => {
  const plugin = await load(
    "process.on('custom', () => {}); exports.later = require('timers/promises').setTimeout(5, 'on')",
  );
  await plugin.unload();
  expect([await plugin.exports.later, process.listenerCount('custom')]).toEqual(['on', 1]);
  await plugin.unload({ final: true });
  expect(process.listenerCount('custom')).toBe(0);
});

test("a final unload removes the plugin's listeners, and leaves the host's even if the function is the same", async () => {
  const shared = () => {};
  process.on('custom', shared);
  onTestFinished(() => process.off('custom', shared));
  const plugin = await load(
    `process.once('custom', shared).emit('custom');
    process.on('custom', shared).off('custom', shared);
    exports.listen = () => require('process').on('custom', () => {}).prependOnceListener('custom', () => {});`,
    { shared },
  );
  plugin.exports.listen();
  await plugin.unload({ final: true });
  plugin.exports.listen();
  expect(process.listeners('custom')).toEqual([shared]);
});

test("a promise timer obeys the plugin's own signal, and refuses bad options", async () => {
  const { exports } = await load(`const { setTimeout } = require('timers/promises'), controller = new AbortController();
    module.exports = [{ signal: controller.signal }, { signal: 1 }, null].map((options) => setTimeout(9e6, 0, options).catch((error) => error.cause ?? error.code));
    controller.abort('mine');`);
  expect(await Promise.all(exports)).toEqual(['mine', 'ERR_INVALID_ARG_TYPE', 'ERR_INVALID_ARG_TYPE']);
});

test('timers that have fired do not pile up', () => {
  const source =
    'exports.run = () => Promise.all(Array.from({ length: 50000 }, () => new Promise((done) => setTimeout(done))))';
  const program = `const { exports } = await loadPlugin('./plugin.cjs');
    async function heapAfterRun() { await exports.run(); await collect(); return process.memoryUsage().heapUsed }
    const before = await heapAfterRun();
    await heapAfterRun();
    console.log((await heapAfterRun()) - before);`;
  expect(Number(runHost(source, program))).toBeLessThan(1e6);
});

test("an unload undoes patches to console, the standard streams and Node's classes, though plugins overlap", async () => {
  const source = `const places = [[console, 'table'], [process.stderr, 'write'], [require('http').Server.prototype, 'close'], [require('stream').Readable.prototype, 'wrap']];
    exports.read = () => places.map(([object, name]) => object[name]);
    exports.before = exports.read();
    for (const [object, name] of places) {
      const last = object[name];
      object[name] = function (...args) { return last.apply(this, args) };
    }`;
  const [first, second, third] = [await load(source), await load(source), await load(source)];
  await third.unload();
  expect([...first.exports.read()]).toEqual([...third.exports.before]);
  await first.unload();
  await second.unload();
  expect([...first.exports.read()]).toEqual([...first.exports.before]);
});
