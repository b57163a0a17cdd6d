import { createRequire } from 'node:module';
import vm from 'node:vm';
import { bridgeInto, createContext } from '../../dist/vm.js';
import { compare, nanoseconds } from './measure.mjs';

const require = createRequire(import.meta.url);

class Counter {
  step = 1;
  add(sum) {
    return sum + this.step;
  }
}

// Each evaluates source in a sandbox where `given` is the host's counter.
const SANDBOXES = {
  'a bare Proxy': (given, source) => vm.runInNewContext(source, { given: new Proxy(given, {}) }),
  'near-membrane': (given, source) => {
    const membrane = require('@locker/near-membrane-node');
    const endowments = Object.getOwnPropertyDescriptors({ given });
    return (membrane.default ?? membrane)(globalThis, { endowments }).evaluate(source);
  },
  vm2: (given, source) => new (require('vm2').VM)({ sandbox: { given } }).run(source),
  bridge: (given, source) => {
    const context = createContext();
    context.given = bridgeInto(context, given);
    return vm.runInContext(source, context);
  },
};
const STEPS = { call: 'sum = counter.add(sum)', read: 'sum += counter.step' };
const BUDGETS = { call: { 'a bare Proxy': 2.5, 'near-membrane': 0.05 }, read: { 'a bare Proxy': 2 } };

const [contender, work] = process.argv.slice(2);
if (contender) {
  const calls = ['vm2', 'near-membrane'].includes(contender) ? 20_000 : 1_000_000;
  const source = `((counter) => () => { let sum = 0; for (let i = 0; i < ${calls}; i++) ${STEPS[work]}; return sum; })(given)`;
  console.log(await nanoseconds(SANDBOXES[contender](new Counter(), source), calls));
} else for (const name of Object.keys(STEPS)) compare(import.meta.url, name, Object.keys(SANDBOXES), BUDGETS[name]);
