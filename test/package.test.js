import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { makeFolder, root } from '../scripts/support/copies.mjs';
import { contexts, main, runProgram, testing } from './support/realms.js';

const scratch = makeFolder();
const source = join(scratch, 'source');
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

function installFrom(name, spec) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{}');
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', spec);
  const program = `
    import { createRequire } from 'node:module';
    import * as esm from 'absolute-singleton';
    import { createContext } from 'absolute-singleton/vm';
    const require = createRequire(import.meta.url);
    const cjs = require('absolute-singleton');
    require('absolute-singleton/vm').link(createContext());
    console.log(esm.singleton !== cjs.singleton, esm.singleton('k', () => ({})) === cjs.get('k'));`;
  expect(runProgram(program, { folder }).output).toBe('true true');
  return folder;
}

// Packing rebuilds `dist`, which other tests are reading, so it happens in a copy.
beforeAll(() => {
  for (const part of ['package.json', 'package-lock.json', 'tsconfig.json', 'src', 'scripts']) {
    cpSync(join(root, part), join(source, part), { recursive: true });
  }
  run(source, 'git', 'init');
  run(source, 'git', 'add', '.');
  run(source, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-m', 'Source');
  run(source, 'npm', 'ci', '--include=dev', '--no-audit', '--no-fund', '--prefer-offline');
});
afterAll(() => rmSync(scratch, { recursive: true }));

test('the packed package works by import, by require and from TypeScript', () => {
  const tarball = run(source, 'npm', 'pack', '--silent').trim();
  const folder = installFrom('packed', join(source, tarball));
  const typed = `
    import { define, get, singleton } from 'absolute-singleton';
    import { bridgeInto, createContext } from 'absolute-singleton/vm';
    declare module 'absolute-singleton' { interface Singletons { port: number } }
    export const port: number = get('port');
    export const size: number = bridgeInto(createContext(), singleton('pool', () => ({ size: 1 }))).size;
    export const name: Promise<string> = define('db', async () => 'db', { dispose: (db) => db.length }).get();
    // @ts-expect-error the type is inferred
    export const wrong: string = singleton('n', () => 1);
    // @ts-expect-error an unknown key is not any
    get('other').field;`;
  for (const file of ['use.mts', 'use.cts']) writeFileSync(join(folder, file), typed);
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  for (const flags of ['--module node16 use.mts use.cts', '--module esnext --moduleResolution bundler use.mts']) {
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    expect(run(folder, process.execPath, tsc, '--noEmit', '--strict', ...types, ...flags.split(' '))).toBe('');
  }
}, 300_000);

test('it installs from a git URL', () => {
  installFrom('cloned', `git+${pathToFileURL(source)}`);
}, 300_000);

test('importing singleton costs at most 3 kB and ships no bridge', () => {
  const stdin = { contents: "export { singleton } from './dist/index.js';", resolveDir: root };
  const [{ text }] = buildSync({ stdin, bundle: true, minify: true, format: 'esm', write: false }).outputFiles;
  expect(gzipSync(text).length).toBeLessThanOrEqual(3000);
  expect(text).not.toContain('Proxy');
});

test('the export names stay', () => {
  expect(Object.keys(main).sort().join(' ')).toBe(
    'SingletonError alias brand bridge bridgedSingleton createRegistry define dispose disposeAll get has inspect install isBridge joinParent locked pool replacer reviver sameInstance singleton singletonClass start unwrap',
  );
  expect(Object.keys(contexts).sort()).toEqual(['bridgeInto', 'createContext', 'link', 'unlink']);
  expect(Object.keys(testing).sort()).toEqual(['checkSingleton', 'isolate', 'matchers', 'override']);
});

test('the demo finds every result right', () => {
  expect(run(root, process.execPath, 'scripts/demo.mjs')).toContain('with, checkSingleton passes: true');
});

test.each([
  'README.md',
  'docs/registry.md',
  'docs/realms.md',
  'docs/bridge.md',
  'docs/lifecycle.md',
  'docs/guards.md',
  'docs/testing.md',
  'docs/cluster.md',
  'docs/recipes.md',
])('the examples in %s run', (page) => {
  const examples = [...readFileSync(join(root, page), 'utf8').matchAll(/```js\n(.*?)```/gs)];
  expect(examples.length).toBeGreaterThan(0);
  for (const [, example] of examples) {
    const printed = [...example.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line);
    expect(runProgram(example).output).toBe(printed.join('\n'));
  }
});
