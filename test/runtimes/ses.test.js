// SES's `lockdown()` freezes the built-ins. It runs before the package is loaded, as it does in a hardened program.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requireTool } from '../../scripts/support/toolbox.mjs';
import { runProgram } from '../support/realms.js';
import { MAIN_JOB_OUTPUT, projectWithFixtures, testCases } from './support.js';

const folder = projectWithFixtures();

function runLockedDown(source) {
  const preload = join(folder, 'lockdown.cjs');
  writeFileSync(preload, `require(${JSON.stringify(requireTool.resolve('ses'))}); lockdown();`);
  return runProgram(source, { folder, command: [process.execPath, '--require', preload] }).output;
}

test('the built-ins are frozen, and the main job runs', () => {
  const source = "import './job.mjs'; console.log(Object.isFrozen(Map.prototype));";
  expect(runLockedDown(source)).toBe(`${MAIN_JOB_OUTPUT}\ntrue`);
});

testCases(async () => {
  const source = "import { runCases } from './cases.mjs'; console.log(JSON.stringify(await runCases()));";
  return JSON.parse(runLockedDown(source));
});

const COUNTER = `
  import { singleton } from 'absolute-singleton';
  import * as lite from 'absolute-singleton/lite';
  import { isolate, isolateEach, override } from 'absolute-singleton/testing';
  let count = 0;
  const ask = () => singleton('app/count', () => ++count);`;

test('isolate gives its own instances, across an await too, and shares a lasting one', () => {
  const output = runLockedDown(`${COUNTER}
    const state = () => lite.singleton('library/state', () => ({}));
    const seen = [ask(), isolate(ask), await isolate(async () => [ask(), await 'await', ask()]), ask()];
    console.log(seen.join(), isolate(state) === state());`);
  expect(output).toBe('1,2,3,await,3,1 true');
});

test('isolations that overlap stay apart', () => {
  const output = runLockedDown(`${COUNTER}
    const twice = async () => [ask(), await new Promise((resolve) => setTimeout(resolve, 1, 'await')), ask()];
    console.log((await Promise.all([isolate(twice), isolate(twice)])).join(' '));`);
  expect(output).toBe('1,await,1 2,await,2');
});

test("isolateEach ends each test's instances and overrides", () => {
  const output = runLockedDown(`${COUNTER}
    const [hooks, seen] = [{}, []];
    isolateEach({ beforeEach: (hook) => (hooks.before = hook), afterEach: (hook) => (hooks.after = hook) });
    for (const name of ['first', 'second']) {
      await hooks.before(name);
      seen.push(ask());
      override('app/count', 'fake');
      seen.push(ask());
      await hooks.after(name);
    }
    console.log(seen.join());`);
  expect(output).toBe('1,fake,2,fake');
});

test('an override is seen by both entries until it is restored', () => {
  const output = runLockedDown(`${COUNTER}
    const both = () => [ask(), lite.singleton('app/count', () => 'made twice')];
    const seen = both();
    const { restore } = override('app/count', 'fake');
    seen.push(...both());
    restore();
    console.log([...seen, ...both()].join());`);
  expect(output).toBe('1,1,fake,fake,1,1');
});
