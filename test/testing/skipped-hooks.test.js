import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { NODE_24, NODES, tools } from '../../scripts/support/toolbox.mjs';
import { freshKey, main, project, testing, warnings, writeFiles } from '../support/realms.js';

const FILE = './skipped.test.js';
const MOCHA = join(tools, 'mocha/bin/mocha.js');
const BUN = [join(tools, '.bin/bun'), 'test'];
const QUIET = { NO_COLOR: '1', DO_NOT_TRACK: '1' };
const CASES = ['afterEach', 'beforeEach', 'skip', 'attempt 1', 'attempt 2', 'passing', 'last'];

const printed = (output) => [...output.matchAll(/<((?:clean|leaked|disposed) [\w ]+)>/g)].map(([, line]) => line);
const cleanAndDisposed = (names) => names.flatMap((name) => [`clean ${name}`, `disposed ${name}`]);

function run([command, ...args], cwd, env) {
  const { stdout, stderr } = spawnSync(command, args, {
    cwd,
    env: { ...QUIET, ...env },
    encoding: 'utf8',
    timeout: 50_000,
  });
  return stdout + stderr;
}

describe.each(['first', 'last'])('with isolateEach called %s', (ORDER) => {
  test.each([
    ['Jest', [process.execPath, join(root, 'node_modules/jest/bin/jest.js'), '--config={"transform":{}}']],
    ['Vitest', [process.execPath, join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--globals']],
    ['node:test', [process.execPath, FILE]],
    ['node:test on Node 24', [NODE_24, FILE]],
    ['Mocha', [process.execPath, MOCHA, FILE]],
    ['Bun', BUN],
  ])('under %s, every test starts clean and what it made is disposed', { tags: 'ecosystem' }, (name, command) => {
    const cwd = writeFiles(project(), { 'package.json': '{"type":"commonjs"}' });
    cpSync(join(root, 'fixtures/suite/skipped-hooks.js'), join(cwd, FILE));
    const output = run(command, cwd, { RUNNER: name.split(' ')[0], ORDER });
    expect(printed(output), output).toEqual(cleanAndDisposed(CASES));
    expect(output).not.toContain('absolute-singleton:');
  });
});

test.each(NODES)(
  'on %s, a subtest whose afterEach throws leaves its parent as it was',
  { tags: 'ecosystem' },
  (_name, node) => {
    const cwd = writeFiles(project(), {
      'subtests.cjs': `
      const assert = require('node:assert/strict');
      const { afterEach, beforeEach, test } = require('node:test');
      const { define } = require('absolute-singleton');
      const { isolateEach, override } = require('absolute-singleton/testing');
      const mailer = define('app/mailer', () => 'real');
      afterEach((t) => assert.notEqual(t.name, 'child'));
      isolateEach({ beforeEach, afterEach });
      test('parent', async (t) => {
        override(mailer, 'parent');
        await t.test('child', () => void override(mailer, 'child'));
        console.log('<clean ' + mailer.get() + '>');
        await t.test('sibling', () => console.log('<clean ' + mailer.get() + '>'));
      });
      test('next', () => console.log('<clean ' + mailer.get() + '>'));`,
    });
    const output = run([node, 'subtests.cjs'], cwd);
    expect(printed(output), output).toEqual(['clean parent', 'clean parent', 'clean real']);
  },
);

/** A test file whose only test is followed by a top-level hook that throws. */
const failingFile = (name) => `
  const { singleton } = require('absolute-singleton');
  const { override } = require('absolute-singleton/testing');
  afterEach(() => { throw new Error('on purpose'); });
  it('fakes', () => {
    console.log(singleton('app/mailer', () => 'real') === 'real' ? '<clean ${name}>' : '<leaked in>');
    singleton('app/rows', () => [], { dispose: () => console.log('<disposed ${name}>') });
    override('app/mailer', 'fake');
  });`;

test("with Bun's preload, the last test of one file does not reach the next file", { tags: 'ecosystem' }, () => {
  const cwd = writeFiles(project(), {
    'setup.js': "require('absolute-singleton/testing').isolateEach(require('bun:test'));",
    'a.test.js': failingFile('file'),
    'b.test.js': failingFile('file'),
  });
  const output = run([...BUN, '--preload', './setup.js'], cwd);
  expect(printed(output), output).toEqual(cleanAndDisposed(['file', 'file']));
});

test.each([
  ['--require', './mocha-hooks.js'],
  ['--file', './setup.js'],
])('under mocha --watch %s, one run does not reach the next', { tags: 'ecosystem' }, async (...setup) => {
  const cwd = writeFiles(project(), {
    'package.json': '{"type":"commonjs"}',
    'setup.js': `afterEach(() => { throw new Error('before ours'); });
      require('absolute-singleton/testing').isolateEach({ beforeEach, afterEach });`,
    'a.test.js': failingFile('run'),
  });
  cpSync(join(root, 'fixtures/suite/mocha-hooks.js'), join(cwd, 'mocha-hooks.js'));
  const mocha = spawn(process.execPath, [MOCHA, '--watch', ...setup, 'a.test.js'], { cwd, env: QUIET });
  const exit = once(mocha, 'exit');
  onTestFinished(() => mocha.kill('SIGKILL') && exit);
  let output = '';
  for (const stream of [mocha.stdout, mocha.stderr]) stream.on('data', (text) => (output += text));
  // The watcher drops a save that closely follows another, so the file is saved until three runs are over.
  await vi.waitFor(
    () => {
      appendFileSync(join(cwd, 'a.test.js'), '\n');
      expect(output.match(/1 failing/g)?.length, output).toBeGreaterThanOrEqual(3);
    },
    { timeout: 20_000, interval: 300 },
  );
  expect(printed(output).slice(0, 6)).toEqual(cleanAndDisposed(['run', 'run', 'run']));
});

function hooks() {
  const taken = {};
  testing.isolateEach({ beforeEach: (hook) => (taken.before = hook), afterEach: (hook) => (taken.after = hook) });
  return taken;
}

test('the afterEach of a test that never entered leaves the isolation of another open', async () => {
  const [{ before, after }, key, entered] = [hooks(), freshKey(), {}];
  await before(entered);
  testing.override(key, 'fake');
  await after({});
  expect(main.get(key)).toBe('fake');
  await after(entered);
  expect(main.has(key)).toBe(false);
});

test('a subtest that outlives its parent does not end the isolation of the next test', async () => {
  const [{ before, after }, key] = [hooks(), freshKey()];
  const [parent, next] = [{ fullName: 'a' }, { fullName: 'b' }];
  const child = { fullName: 'a > late', signal: { aborted: false } };
  await before(parent);
  await before(child);
  await after(parent);
  child.signal.aborted = true;
  await before(next);
  testing.override(key, 'fake');
  await after(child);
  expect(main.get(key)).toBe('fake');
  await after(next);
  expect(main.install().scopes).toBeUndefined();
});

test('a disposer that fails during recovery gives a warning, and does not fail the next test', async () => {
  const [{ before, after }, said, key] = [hooks(), warnings(), freshKey()];
  const [skipped, next] = [{ fullName: 'a', signal: { aborted: true } }, { fullName: 'b' }];
  await before(skipped);
  main.singleton(key, () => 1, { dispose: () => Promise.reject(new Error('stuck')) });
  await before(next);
  expect(main.has(key)).toBe(false);
  await after(next);
  expect(said).toEqual([expect.stringContaining("disposing that test's instances failed")]);
});
