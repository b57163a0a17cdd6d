import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { QUIET_ENV, tools } from '../../scripts/support/toolbox.mjs';
import { project, writeFiles } from '../support/realms.js';
import { startTool } from './support.js';

// Mocha's watch mode reloads CommonJS only.
const FILES = {
  'package.json': {},
  'rates.js': 'exports.rate = 10;',
  'tax.js': `const { define } = require('absolute-singleton');
    const { rate } = require('./rates.js');
    exports.tax = define('app/tax', () => ({ on: (price) => price * rate }));`,
  'test/tax.js': `const assert = require('node:assert');
    const { isolateEach } = require('absolute-singleton/testing');
    const { tax } = require('../tax.js');
    isolateEach({ beforeEach, afterEach });
    it('taxes', () => assert.equal(tax.get().on(2), 20));`,
};

test('under mocha --watch, a saved bug fails the next run, and its repair passes', async () => {
  const cwd = writeFiles(project(), FILES);
  const command = [process.execPath, join(tools, 'mocha/bin/mocha.js'), '--watch', '--reporter', 'tap'];
  const { log, warnings } = startTool(command, { cwd, env: QUIET_ENV });
  const lastResult = () =>
    log()
      .match(/(not )?ok(?= 1 taxes)/g)
      ?.at(-1);
  async function expectAfterSaving(file, source, result) {
    // The save is repeated, because the watcher may not be ready for the first one.
    async function save() {
      writeFiles(cwd, { [file]: source });
      await vi.waitFor(() => expect(lastResult(), log()).toBe(result));
    }
    await vi.waitFor(save, { timeout: 15_000 });
  }

  await vi.waitFor(() => expect(lastResult(), log()).toBe('ok'), { timeout: 15_000 });
  for (const [file, from, to] of [
    ['tax.js', 'price * rate', 'price + rate'],
    ['rates.js', '10', '11'],
  ]) {
    await expectAfterSaving(file, FILES[file].replace(from, to), 'not ok');
    await expectAfterSaving(file, FILES[file], 'ok');
  }
  expect(warnings()).toEqual([]);
});
