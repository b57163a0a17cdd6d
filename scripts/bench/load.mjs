// Times loadPlugin against Node's own first import of the same package. Each figure comes from a new process.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from '../support/copies.mjs';
import { installInto } from '../support/toolbox.mjs';
import { median, verdict } from './measure.mjs';

const PROCESSES = 5;
const LATER_BUDGET = 1;

/** For each package, the budget of its first load and a function that it must export. */
const PACKAGES = {
  eslint: [2, 'Linter'],
  'lodash-es': [2, 'chunk'],
  zod: [5, 'object'],
  prettier: [5, 'format'],
};

const folder = join(root, 'fixtures/load');
const entry = pathToFileURL(join(root, 'dist/vm.js'));

/** Evaluates each expression in turn in one new process, and returns the milliseconds that each took. */
function timesOf(expressions, exported) {
  const program = `const times = [];
    for (const load of [${expressions.map((expression) => `async () => ${expression}`)}]) {
      const start = performance.now();
      const exports = await load();
      times.push(performance.now() - start);
      if (typeof exports.${exported} !== 'function') throw new Error('The package did not load.');
    }
    console.log(JSON.stringify(times));`;
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '--eval', program], { cwd: folder }));
}

installInto(join(folder, 'node_modules'));
for (const [name, [budget, exported]] of Object.entries(PACKAGES)) {
  const asPlugin = `(await (await import(${JSON.stringify(entry)})).loadPlugin('${name}')).exports`;
  const runs = Array.from({ length: PROCESSES }, () => [
    ...timesOf([`import('${name}')`], exported),
    ...timesOf([asPlugin, asPlugin], exported),
  ]);
  const [native, first, later] = [0, 1, 2].map((column) => median(runs.map((run) => run[column])));
  const row = (time, most) => `${(time / native).toFixed(2)}× (${time.toFixed(0)} ms)${verdict(time / native, most)}`;
  console.log(`loading ${name}: Node's first import ${native.toFixed(0)} ms`);
  console.log(`  first loadPlugin ${row(first, budget)}`);
  console.log(`  later loadPlugin ${row(later, LATER_BUDGET)}`);
}
