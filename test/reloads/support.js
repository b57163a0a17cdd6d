import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';

/** The examples of a page that have a file name, by that name. */
export function filesIn(page) {
  const text = readFileSync(join(root, page), 'utf8');
  return Object.fromEntries([...text.matchAll(/```js (\S+)\n(.*?)```/gs)].map(([, name, source]) => [name, source]));
}

/** Runs a tool until the test ends. `log` gives all that it has printed, and `warnings` the lines of this package. */
export function startTool([program, ...args], options) {
  const child = spawn(program, args, { ...options, detached: true });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    await exited;
  });
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
  const warnings = () => log.split('\n').filter((line) => line.includes('absolute-singleton:'));
  return { child, log: () => log, warnings };
}
