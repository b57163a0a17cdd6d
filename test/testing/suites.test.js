import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { installLibrary, root } from '../../scripts/support/copies.mjs';
import { libraries, NODE_24, tools } from '../../scripts/support/toolbox.mjs';
import { project, writeFiles } from '../support/realms.js';

const runner = (path) => [process.execPath, join(root, 'node_modules', path)];
const NODE_TEST = ['--test', '--test-reporter=tap', 'node-runner.js'];
const TAP = /not ok \d - never ends.*# pass 6\n# fail (0\n# cancelled 1|1\n# cancelled 0)/s;

test.each([
  [
    'Jest',
    [...runner('jest/bin/jest.js'), '--config={"transform":{}}'],
    /● one at a time › never ends.*1 failed, 6 passed/s,
  ],
  ['Vitest', [...runner('vitest/vitest.mjs'), 'run', '--globals'], /× never ends.*1 failed \| 6 passed/s],
  ['node:test', [process.execPath, ...NODE_TEST], TAP],
  ['node:test on Node 24', [NODE_24, ...NODE_TEST], TAP],
  [
    'Mocha',
    [process.execPath, join(tools, 'mocha/bin/mocha.js'), '--require', './mocha-hooks.js', 'mocha-runner.js'],
    /6 passing.*1 failing.*never ends/s,
  ],
  ['Bun', [join(tools, '.bin/bun'), 'test'], /\(fail\) one at a time > never ends.* 6 pass\n 1 fail/s],
])('under %s, only the test that never ends fails', (_name, [command, ...args], report) => {
  const cwd = writeFiles(project(), {
    'node_modules/express': { linkTo: join(libraries, 'express') },
    'node_modules/supertest': { linkTo: join(libraries, 'supertest') },
    'second-copy/index.js': "module.exports = require('absolute-singleton');",
  });
  cpSync(join(root, 'fixtures/suite'), cwd, { recursive: true });
  installLibrary(join(cwd, 'second-copy'));
  const { stdout, stderr } = spawnSync(command, args, {
    cwd,
    env: { NO_COLOR: '1', DO_NOT_TRACK: '1' },
    encoding: 'utf8',
    timeout: 50_000,
  });
  expect(stdout + stderr).toMatch(report);
  expect(stdout + stderr).not.toContain('absolute-singleton:');
});
