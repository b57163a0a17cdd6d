import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import { build } from 'vite';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { makeFolder, root } from '../../scripts/support/copies.mjs';
import { QUIET_ENV, RUNTIMES, requireTool, tools } from '../../scripts/support/toolbox.mjs';
import { CHROMIUM_FLAGS, findProgram } from '../support/programs.js';
import { MAIN_JOB_OUTPUT } from './support.js';

const cwd = makeFolder();
const entry = join(cwd, 'job.mjs');
const tarball = join(cwd, 'package.tgz');
const executablePath = findProgram('chromium');
const run = (command, ...args) => execFileSync(command, args, { cwd, env: QUIET_ENV, encoding: 'utf8' }).trim();
const tool = (name) => join(tools, '.bin', name);

beforeAll(() => {
  // Packed from a copy with no scripts, since `prepare` would rebuild the `dist` that other tests are reading.
  const [stage, installed] = [join(cwd, 'stage'), join(cwd, 'node_modules/absolute-singleton')];
  cpSync(join(root, 'dist'), join(stage, 'dist'), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  writeFileSync(join(stage, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  cpSync(join(cwd, run('npm', 'pack', '--silent', stage)), tarball);
  mkdirSync(installed, { recursive: true });
  run('tar', '-xzf', tarball, '-C', installed, '--strip-components=1');
  cpSync(join(root, 'fixtures/main-job'), cwd, { recursive: true });
  writeFileSync(join(cwd, 'package.json'), '{ "dependencies": { "absolute-singleton": "*" } }');
});
afterAll(() => rmSync(cwd, { recursive: true }));

test.each(RUNTIMES)('the main job runs on %s', (_name, ...command) => {
  expect(run(...command, entry)).toBe(MAIN_JOB_OUTPUT);
});

const BUNDLERS = {
  esbuild: () => buildSync({ entryPoints: [entry], bundle: true, minify: true, write: false }).outputFiles[0].text,
  async Vite() {
    const lib = { entry, formats: ['iife'], name: 'job' };
    const [{ output }] = await build({
      root: cwd,
      configFile: false,
      logLevel: 'silent',
      build: { lib, minify: true, write: false },
    });
    return output[0].code;
  },
  async webpack() {
    const webpack = requireTool('webpack');
    await new Promise((resolve, reject) => {
      webpack({ mode: 'production', entry, output: { path: join(cwd, 'out') } }, (error) =>
        error ? reject(error) : resolve(),
      );
    });
    return readFileSync(join(cwd, 'out/main.js'), 'utf8');
  },
};

test.each(Object.keys(BUNDLERS))('the main job runs after %s has bundled and minified it', async (name) => {
  writeFileSync(join(cwd, 'bundle.cjs'), await BUNDLERS[name]());
  expect(run(process.execPath, 'bundle.cjs')).toBe(MAIN_JOB_OUTPUT);
});

test.skipIf(!executablePath)('the main job runs in Chromium', async ({ onTestFinished }) => {
  const browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const [line] = await Promise.all([page.waitForEvent('console'), page.addScriptTag({ content: BUNDLERS.esbuild() })]);
  expect(line.text()).toBe(MAIN_JOB_OUTPUT);
});

test('publint and attw find nothing', () => {
  expect(run(tool('publint'), '--strict', tarball)).toContain('All good');
  expect(run(tool('attw'), '--no-definitely-typed', tarball)).toContain('No problems found');
});
