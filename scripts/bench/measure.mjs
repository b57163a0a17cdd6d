// Each contender runs in a process of its own, in turn, and its result is checked so that the loop must run.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const ROUNDS = 9;

/** The median time of one call, in nanoseconds. `round` makes `calls` calls and returns their count. */
export function nanoseconds(round, calls) {
  const times = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    if (round() !== calls) throw new Error('A contender gave a wrong result.');
    return ((performance.now() - start) * 1e6) / calls;
  });
  return times.sort((a, b) => a - b)[ROUNDS >> 1];
}

/** Runs `script` once for each contender, and prints the last one's time against the others'. */
export function compare(script, work, contenders) {
  const times = contenders.map((name) => Number(execFileSync(process.execPath, [fileURLToPath(script), name, work])));
  const ours = times.pop();
  const ratios = times.map(
    (time, index) => `${(ours / time).toFixed(3)}× ${contenders[index]} (${time.toFixed(1)} ns)`,
  );
  console.log(`${work}: ${contenders.at(-1)} ${ours.toFixed(1)} ns, ${ratios.join(', ')}`);
}
