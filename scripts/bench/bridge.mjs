import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import vm from 'node:vm';
import pino from 'pino';
import { brandBuiltins } from '../../dist/index.js';
import { bridgeInto, createContext } from '../../dist/vm.js';
import { compare, nanoseconds } from './measure.mjs';

const require = createRequire(import.meta.url);

class Counter {
  step = 1;
  add(sum) {
    return sum + this.step;
  }
  take({ n }) {
    return n + this.step;
  }
}

/** A logger that formats each line in full. Its sink does nothing with a line, except while `capture` runs. */
function silentLogger() {
  const sink = { write() {} };
  const capture = (step) => {
    const { write } = sink;
    let captured;
    sink.write = (line) => (captured = line);
    step();
    sink.write = write;
    return JSON.parse(captured);
  };
  return { given: pino({}, sink), capture };
}

const inSandbox = (given, source) => vm.runInNewContext(source, { given });

function bindingProxy(counter) {
  const add = counter.add.bind(counter);
  return new Proxy(counter, { get: (target, name) => (name === 'add' ? add : target[name]) });
}

function wrappingCounter(counter) {
  const [known, handler] = [new WeakMap(), {}];
  return {
    take(argument) {
      const proxy = new Proxy(argument, handler);
      known.set(argument, proxy);
      return counter.take(proxy);
    },
  };
}

// Each evaluates source in a sandbox where `given` is the host's object.
const SANDBOXES = {
  // With the host's `Error`, or else pino would not know an error, and would do less.
  unbridged: (given, source) => vm.runInNewContext(source, { given, Error }),
  'a binding Proxy': (given, source) => inSandbox(bindingProxy(given), source),
  'a Proxy and a WeakMap entry': (given, source) => inSandbox(wrappingCounter(given), source),
  'near-membrane': (given, source) => {
    const membrane = require('@locker/near-membrane-node');
    const endowments = Object.getOwnPropertyDescriptors({ given });
    return (membrane.default ?? membrane)(globalThis, { endowments }).evaluate(source);
  },
  vm2: (given, source) => new (require('vm2').VM)({ sandbox: { given } }).run(source),
  bridge: (given, source) => {
    const context = createContext();
    context.given = bridgeInto(context, given, { natives: true });
    return vm.runInContext(source, context);
  },
  brandBuiltins: (given, source) => {
    const context = createContext({ given });
    for (const global of [globalThis, context]) brandBuiltins(global);
    return vm.runInContext(source, context);
  },
};

// Each kind of work has a `time` that takes a sandbox and a number of calls, and returns the nanoseconds for one call.
const counting = (step, calls) => ({
  calls,
  time(sandbox, count) {
    const source = `((counter) => () => { let sum = 0; for (let i = 0; i < ${count}; i++) ${step}; return sum; })(given)`;
    return nanoseconds(sandbox(new Counter(), source), count);
  },
});

/** `check` sees a line that the same loop writes once the timing is over. */
const logging = (step, calls, check) => ({
  calls,
  async time(sandbox, count) {
    const { given, capture } = silentLogger();
    const source = `((log, Error) => (count) => { for (let i = 0; i < count; i++) ${step}; return count; })(given, Error)`;
    const loop = sandbox(given, source);
    const time = await nanoseconds(() => loop(count), count);
    check(capture(() => loop(1)));
    return time;
  },
});

/** Logs the object that `literal` makes, and expects each of its fields in the line. */
const loggingObject = (literal, calls) =>
  logging(`log.info(${literal}, 'text')`, calls, ({ level, time, pid, hostname, ...fields }) => {
    const expected = new Function('i', `return ${literal}`)(0);
    assert.deepEqual(fields, { ...expected, msg: 'text' });
  });

const INFO = loggingObject("{ user: 'ada', tags: ['a', 'b'], at: { line: i } }", 20_000);
const REQUEST = loggingObject(
  `{
    req: { id: i, method: 'GET', url: '/users?page=2', query: { page: '2' }, headers: { host: 'localhost', accept: '*/*' } },
    res: { statusCode: 200 },
    responseTime: 12,
  }`,
  10_000,
);
const ERROR = logging("log.error(new Error('text'))", 5000, ({ err }) => {
  assert.deepEqual([err.type, err.message], ['Error', 'text']);
  assert.match(err.stack, /^Error: text\n +at /);
});
const MEMBRANES = ['near-membrane', 'vm2'];

const WORK = {
  call: { ...counting('sum = counter.add(sum)', 1e6), budgets: { 'a binding Proxy': 2.5 }, others: MEMBRANES },
  read: { ...counting('sum += counter.step', 1e6), budgets: { 'a binding Proxy': 2 }, others: MEMBRANES },
  'a fresh argument': {
    ...counting('sum = counter.take({ n: sum })', 1e5),
    budgets: { 'a Proxy and a WeakMap entry': 1.5 },
  },
  'pino info': { ...INFO, budgets: { unbridged: 6 }, others: ['near-membrane'] },
  'pino request': { ...REQUEST, budgets: {}, others: ['unbridged'] },
  'pino error': { ...ERROR, budgets: { unbridged: 4 } },
  'pino info, branded': { ...INFO, budgets: { unbridged: 1.2 }, ours: 'brandBuiltins' },
  'pino error, branded': { ...ERROR, budgets: { unbridged: 1.2 }, ours: 'brandBuiltins' },
};

const [contender, work] = process.argv.slice(2);
if (contender) {
  const { calls, time } = WORK[work];
  const count = MEMBRANES.includes(contender) ? calls / 50 : calls;
  console.log(await time(SANDBOXES[contender], count));
} else {
  for (const [name, { budgets, others = [], ours = 'bridge' }] of Object.entries(WORK)) {
    compare(import.meta.url, name, [...Object.keys(budgets), ...others, ours], budgets);
  }
}
