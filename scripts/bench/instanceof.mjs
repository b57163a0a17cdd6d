// What `brandBuiltins` costs an `instanceof` that has nothing to do with another realm.
import { brandBuiltins } from '../../dist/index.js';
import { compare, nanoseconds } from './measure.mjs';

const CALLS = 4_000_000;

class Shape {}
class Jam extends Error {}

// Each gives the class to test against, and a value that is an instance of it.
const WORK = {
  "instanceof a program's own class": () => [Shape, new Shape()],
  'instanceof a built-in': () => [Error, new Error()],
  "instanceof a built-in's subclass": () => [Jam, new Jam()],
};

const [contender, work] = process.argv.slice(2);
if (contender) {
  if (contender === 'branded') brandBuiltins();
  const [Class, instance] = WORK[work]();
  const values = [instance, {}, [], new Map()];
  function round() {
    let matches = 0;
    for (let index = 0; index < CALLS; index++) if (values[index & 3] instanceof Class) matches++;
    return matches * values.length;
  }
  console.log(await nanoseconds(round, CALLS));
} else {
  for (const name of Object.keys(WORK)) compare(import.meta.url, name, ['untouched', 'branded']);
}
