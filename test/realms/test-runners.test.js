import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { libraries } from '../../scripts/support/toolbox.mjs';
import { contexts, freshKey, main, project, realm } from '../support/realms.js';

function runIn(cwd, runner, args, env) {
  const options = { cwd, env: { PATH: process.env.PATH, ...env }, encoding: 'utf8' };
  return spawnSync(process.execPath, [join(root, 'node_modules', runner), ...args], options);
}

/** Runs three test files, and returns what each got from a counter. */
function counts(runner, args, JOIN) {
  const cwd = project();
  cpSync(join(root, 'fixtures/runner'), cwd, { recursive: true });
  for (const name of ['shared-instance', 'module-variable'])
    cpSync(join(root, 'fixtures', name), join(cwd, name), { recursive: true });
  const result = runIn(cwd, runner, args, { JOIN });
  expect(result.status, result.stdout + result.stderr).toBe(0);
  expect(result.stderr).not.toContain('JEST-01');
  return readFileSync(join(cwd, 'counts'), 'utf8');
}

test.each([
  ['soft', 'yes', '123'],
  ['on', 'yes', '123'],
  ['on', '', '111'],
])('Jest with globalsCleanup %s, joined: %j, counts %s', (globalsCleanup, joins, expected) => {
  const config = JSON.stringify({ transform: {}, testEnvironmentOptions: { globalsCleanup } });
  expect(counts('jest/bin/jest.js', ['--runInBand', '--config', config], joins)).toBe(expected);
});

test.each([
  ['vmThreads', 'yes', /2/],
  ['vmForks', 'yes', /2/],
  ['vmThreads', '', /^111$/],
])('Vitest with %s, joined: %j, counts %s', (pool, joins, expected) => {
  // A lone worker runs all its files in one context. Of three files, two workers must share at least one.
  expect(counts('vitest/vitest.mjs', ['run', '--globals', '--maxWorkers=2', `--pool=${pool}`], joins)).toMatch(
    expected,
  );
});

test('joinParent is false without a parent, and never widens only', () => {
  const key = freshKey();
  main.singleton(key, () => 1);
  const { lib } = realm(contexts.createContext({ process }, { only: [] }));
  expect([main.joinParent(), lib.joinParent(), lib.has(key)]).toEqual([false, true, false]);
});

const underJest = (testEnvironment) => (_cwd, setupFiles) => [
  'jest/bin/jest.js',
  ['--config', JSON.stringify({ transform: {}, testEnvironment, setupFiles })],
];
const underVitest = (pool) => (cwd, setupFiles) => {
  writeFileSync(join(cwd, 'vitest.config.mjs'), `export default ${JSON.stringify({ test: { pool, setupFiles } })}`);
  return ['vitest/vitest.mjs', ['run', '--globals']];
};

test.each([
  ['Jest', underJest('node')],
  ['Jest with jsdom', underJest(join(libraries, 'jest-environment-jsdom'))],
  ["Vitest's vmThreads", underVitest('vmThreads')],
  ["Vitest's vmForks", underVitest('vmForks')],
])('under %s, a suite fails without brandBuiltins and passes with it', (_name, configure) => {
  const cwd = project();
  cpSync(join(root, 'fixtures/branded'), cwd, { recursive: true });
  const [without, branded] = [[], ['./setup.js']].map((setupFiles) => runIn(cwd, ...configure(cwd, setupFiles)));
  expect([without.status, branded.status], branded.stdout + branded.stderr).toEqual([1, 0]);
});
