import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import vm from 'node:vm';
import { expect, onTestFinished, vi } from 'vitest';
import { evaluateIn, installLibrary, makeFolder, root } from '../../scripts/support/copies.mjs';
import { QUIET_ENV } from '../../scripts/support/toolbox.mjs';

const require = createRequire(import.meta.url);
export const main = require('../../dist/index.cjs');
export const contexts = require('../../dist/vm.cjs');
export const testing = require('../../dist/testing.cjs');

let keys = 0;
export const freshKey = () => `test/${keys++}`;

export { coded } from './participants.js';

/** A folder with the package installed, removed when the test ends. */
export function project() {
  const folder = makeFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  installLibrary(folder);
  return folder;
}

/** Another copy of the package, from another path. */
export function newCopy() {
  const copy = createRequire(join(project(), 'index.js'))('absolute-singleton');
  expect(copy.singleton).not.toBe(main.singleton);
  return copy;
}

/** A context with a copy of its own as `lib`. */
export function realm(context = contexts.createContext()) {
  context.lib = evaluateIn(context, join(root, 'dist/index.cjs'));
  return {
    context,
    lib: context.lib,
    run: (source) => vm.runInContext(source, context),
    loadEntry: (name) => evaluateIn(context, join(root, `dist/${name}.cjs`), context.lib),
  };
}

/** Runs an ES module in a new process that can import the package, and expects it to succeed. */
export function runProgram(source, { folder = project(), command = [process.execPath, '--expose-gc'] } = {}) {
  const file = join(folder, 'program.mjs');
  writeFileSync(file, source);
  const result = spawnSync(command[0], [...command.slice(1), file], {
    cwd: folder,
    env: { ...QUIET_ENV, TMPDIR: folder },
    encoding: 'utf8',
  });
  expect(result.status, result.stderr).toBe(0);
  return { output: result.stdout.trim(), errors: result.stderr };
}

/** What is written to `console.warn` until the test ends, a line for each call. */
export function warnings() {
  const lines = [];
  const spy = vi.spyOn(console, 'warn').mockImplementation((...parts) => lines.push(parts.join(' ')));
  onTestFinished(() => spy.mockRestore());
  return lines;
}

/** Like envalid's settings, it throws on any property that it lacks. */
export const strictSettings = () =>
  new Proxy({ port: 1 }, { get: (settings, name) => (name in settings ? settings[name] : null.noSuchSetting) });

/** Writes these files below a folder, and returns it. An object is written as JSON, and `{ linkTo }` as a link. */
export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content.linkTo) symlinkSync(resolve(folder, content.linkTo), path);
    else writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  }
  return folder;
}
