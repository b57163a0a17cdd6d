// Each contender runs in a process of its own, in turn, and its result is checked so that the loop must run.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ROUNDS = 15;
const PROCESSES = 5;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * The time of one call in the fastest round, in nanoseconds. `round` makes `calls` calls and returns their count.
 * The first rounds run unoptimised code, and a shared machine has spells at half speed; neither can make a round faster.
 */
export async function nanoseconds(round, calls) {
  let fastest = Number.POSITIVE_INFINITY;
  for (let count = 0; count < ROUNDS; count++) {
    const start = performance.now();
    if ((await round()) !== calls) throw new Error('A contender gave a wrong result.');
    fastest = Math.min(fastest, performance.now() - start);
  }
  return (fastest * 1e6) / calls;
}

/** Runs `script` for each contender and returns their times: medians, since each process lays out its hash tables anew. */
function timesOf(script, work, contenders) {
  const timeOf = (name) => Number(execFileSync(process.execPath, [fileURLToPath(script), name, work]));
  const runs = Array.from({ length: PROCESSES }, () => contenders.map(timeOf));
  return contenders.map((_, index) => median(runs.map((run) => run[index])));
}

function shown(nanoseconds) {
  const [unit, size] = [
    ['ms', 1e6],
    ['µs', 1e3],
  ].find(([, each]) => nanoseconds >= each) ?? ['ns', 1];
  return `${(nanoseconds / size).toFixed(1)} ${unit}`;
}

/** Prints the last contender's time against each other's. `budgets` has the highest ratio allowed, by peer. */
export function compare(script, work, contenders, budgets = {}) {
  const times = timesOf(script, work, contenders);
  const ours = times.pop();
  console.log(`${work}: ${contenders.at(-1)} ${shown(ours)}`);
  for (const [index, time] of times.entries()) {
    const [peer, ratio] = [contenders[index], ours / time];
    console.log(`  ${ratio.toPrecision(3)}× ${peer} (${shown(time)})${verdict(ratio, budgets[peer])}`);
  }
}

export const verdict = (figure, budget) =>
  budget ? `; budget ${budget}, ${figure <= budget ? 'held' : 'MISSED'}` : '';
