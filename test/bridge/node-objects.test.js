import { EventEmitter } from 'node:events';
import { Writable } from 'node:stream';
import pino from 'pino';
import { expect, test, vi } from 'vitest';
import winston from 'winston';
import { NODE_24 } from '../../scripts/support/toolbox.mjs';
import { contexts, realm, runProgram } from '../support/realms.js';

function runWith(value, source) {
  const { context, run } = realm();
  context.given = contexts.bridgeInto(context, value);
  return run(source);
}

function sink() {
  const lines = [];
  const write = (chunk, _encoding, done) => done(null, lines.push(JSON.parse(chunk)));
  return { lines, stream: new Writable({ write }) };
}

const LOG = "for (const logger of [given, given.child({ plugin: 'p' })]) logger.error(new RangeError('far'))";
const stack = expect.stringContaining('RangeError: far');

test("pino logs a sandbox's errors", () => {
  const { lines, stream } = sink();
  runWith(pino(stream), LOG);
  const err = { type: 'RangeError', message: 'far', stack };
  expect(lines).toMatchObject([{ err }, { err, plugin: 'p' }]);
});

test("winston logs a sandbox's errors", async () => {
  const { lines, stream } = sink();
  const format = winston.format.combine(winston.format.errors({ stack: true }), winston.format.json());
  runWith(winston.createLogger({ format, transports: [new winston.transports.Stream({ stream })] }), LOG);
  await vi.waitFor(() =>
    expect(lines).toMatchObject([
      { message: 'far', stack },
      { message: 'far', stack, plugin: 'p' },
    ]),
  );
});

test("an emitter's listener can be removed, and a URL read", () => {
  const source = `
    const heard = [], listen = (value) => heard.push(value instanceof Array);
    given.events.on('e', listen).emit('e', []);
    given.events.off('e', listen).emit('e', []);
    [heard, given.url.searchParams.get('q')].join()`;
  expect(runWith({ events: new EventEmitter(), url: new URL('http://localhost/?q=1') }, source)).toBe('true,1');
});

test('crossing visits nothing below the value, however large the graph', () => {
  const touch = vi.fn();
  const child = new Proxy({}, new Proxy({}, { get: touch }));
  expect(
    runWith(
      {
        child,
        get lazy() {
          return touch();
        },
        n: 1,
      },
      'given.n',
    ),
  ).toBe(1);
  expect(touch).not.toHaveBeenCalled();
});

test('a dropped bridge frees its target, and a bridged rejection is handled once', () => {
  const { output } = runProgram(`
    import vm from 'node:vm';
    import { bridge } from 'absolute-singleton';
    const make = vm.runInNewContext('(fail) => fail ? Promise.reject(new Error()) : {}');
    const ref = ((target) => (bridge(target), new WeakRef(target)))(make());
    await bridge(make(true)).catch(() => {});
    await new Promise(setImmediate);
    gc();
    console.log(ref.deref());`);
  expect(output).toBe('undefined');
});

test('a sandbox with no copy knows an async function', () => {
  expect(runWith(async () => {}, 'given instanceof (async () => {}).constructor')).toBe(true);
});

test('an iterator is an Iterator, where there is that class, and has the helpers', { tags: 'ecosystem' }, () => {
  const program = `
    import vm from 'node:vm';
    import { bridge } from 'absolute-singleton';
    const iterator = bridge(vm.runInNewContext('[[1]].values()'));
    console.log(iterator instanceof Iterator, iterator.map((list) => list instanceof Array).toArray().join());`;
  expect(runProgram(program, { command: [NODE_24] }).output).toBe('true true');
});

test('built-ins are paired under frozen intrinsics', () => {
  const program = `
    import vm from 'node:vm';
    import { bridgeInto, createContext } from 'absolute-singleton/vm';
    const context = createContext();
    context.given = bridgeInto(context, { error: new TypeError(), map: new Map() });
    console.log(vm.runInContext('given instanceof Object && given.error instanceof TypeError && given.map instanceof Map', context));`;
  expect(runProgram(program, { command: [process.execPath, '--frozen-intrinsics'] }).output).toBe('true');
});
