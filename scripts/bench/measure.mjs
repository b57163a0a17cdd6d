// Each contender runs in a process of its own, in turn, and its result is checked so that the loop must run.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ROUNDS = 5;
const PROCESSES = 5;

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

/** The median time of one call, in nanoseconds. `round` makes `calls` calls and returns their count. */
export function nanoseconds(round, calls) {
  const times = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    if (round() !== calls) throw new Error('A contender gave a wrong result.');
    return ((performance.now() - start) * 1e6) / calls;
  });
  return median(times);
}

/**
 * Runs `script` for each contender, and prints the last one's time against the others'. Times differ by up to twice from one
 * process to the next, so a figure is the median of several.
 */
export function compare(script, work, contenders) {
  const timeOf = (name) => Number(execFileSync(process.execPath, [fileURLToPath(script), name, work]));
  const runs = Array.from({ length: PROCESSES }, () => contenders.map(timeOf));
  const times = contenders.map((_, index) => median(runs.map((run) => run[index])));
  const ours = times.pop();
  const ratios = times.map(
    (time, index) => `${(ours / time).toFixed(3)}× ${contenders[index]} (${time.toFixed(1)} ns)`,
  );
  console.log(`${work}: ${contenders.at(-1)} ${ours.toFixed(1)} ns, ${ratios.join(', ')}`);
}
