// What `doctor` and `dedupe` add to the start of a real program: Jest, Babel, two loggers and two Redis clients, loaded and no more.
import { spawnSync } from 'node:child_process';
import { root } from '../support/copies.mjs';

const program = `
  for (const name of ['jest', 'jest-circus/runner', '@babel/core', 'winston', 'pino', 'ioredis', 'redis']) await import(name);
  console.log(Object.keys((await import('node:module')).default._cache).length);`;
const start = ['--input-type=module', '--eval', program];
const WAYS = {
  plain: start,
  dedupe: ['--import', './dist/dedupe.js', ...start],
  doctor: ['dist/cli.js', 'doctor', '--', process.execPath, ...start],
};

for (const [name, args] of Object.entries(WAYS)) {
  const runs = Array.from({ length: 5 }, () => {
    const began = performance.now();
    const env = { ...process.env, ABSOLUTE_SINGLETON_DEDUPE: 'semver' };
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: root, env, encoding: 'utf8' });
    if (status) throw new Error(stderr);
    return { ms: performance.now() - began, modules: Number(stdout) };
  });
  const { ms, modules } = runs.sort((a, b) => a.ms - b.ms)[2];
  console.log(`start, ${name}: ${ms.toFixed(0)} ms for ${modules} modules`);
}
