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

/** A logger that formats each line in full, and counts it in place of writing it. */
function countingLogger() {
  let lines = 0;
  const log = pino({}, { write: (line) => (lines += Number(line.includes('"msg":"text"'))) });
  return { log, lines: () => lines };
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

const counting = (step, calls) => ({
  calls,
  create: () => new Counter(),
  source: (count) =>
    `((counter) => () => { let sum = 0; for (let i = 0; i < ${count}; i++) ${step}; return sum; })(given)`,
});
const logging = (step, calls) => ({
  calls,
  create: countingLogger,
  source: (count) => `(({ log, lines }, Error) => () => {
    const before = lines(); for (let i = 0; i < ${count}; i++) ${step}; return lines() - before; })(given, Error)`,
});
const INFO = logging("log.info({ user: 'ada', tags: ['a', 'b'], at: { line: i } }, 'text')", 20_000);
const ERROR = logging("log.error(new Error('text'))", 5000);
const MEMBRANES = ['near-membrane', 'vm2'];

const WORK = {
  call: { ...counting('sum = counter.add(sum)', 1e6), budgets: { 'a binding Proxy': 2.5 }, others: MEMBRANES },
  read: { ...counting('sum += counter.step', 1e6), budgets: { 'a binding Proxy': 2 }, others: MEMBRANES },
  'a fresh argument': {
    ...counting('sum = counter.take({ n: sum })', 1e5),
    budgets: { 'a Proxy and a WeakMap entry': 1.5 },
  },
  'pino info': { ...INFO, budgets: { unbridged: 6 }, others: ['near-membrane'] },
  'pino error': { ...ERROR, budgets: { unbridged: 4 } },
  'pino info, branded': { ...INFO, budgets: { unbridged: 1.2 }, ours: 'brandBuiltins' },
  'pino error, branded': { ...ERROR, budgets: { unbridged: 1.2 }, ours: 'brandBuiltins' },
};

const [contender, work] = process.argv.slice(2);
if (contender) {
  const { calls, create, source } = WORK[work];
  const count = MEMBRANES.includes(contender) ? calls / 50 : calls;
  console.log(await nanoseconds(SANDBOXES[contender](create(), source(count)), count));
} else {
  for (const [name, { budgets, others = [], ours = 'bridge' }] of Object.entries(WORK)) {
    compare(import.meta.url, name, [...Object.keys(budgets), ...others, ours], budgets);
  }
}
