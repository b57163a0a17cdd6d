import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { makeFolder, root } from '../scripts/support/copies.mjs';
import { tools } from '../scripts/support/toolbox.mjs';
import { runProgram } from './support/realms.js';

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

const typeFixture = (name) => readFileSync(join(root, 'fixtures/types', `${name}.ts`), 'utf8');

/** Compiles `text` as ESM and as CJS under node16, and under bundler resolution. */
function expectTypes(folder, text, { types = 'node', flags = [], files = 'use.mts use.cts' } = {}) {
  for (const file of ['use.mts', 'use.cts']) writeFileSync(join(folder, file), text);
  const roots = [root, join(tools, '..')].map((home) => join(home, 'node_modules/@types'));
  const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--target', 'es2020', ...flags];
  for (const mode of [`--module node16 ${files}`, '--module esnext --moduleResolution bundler use.mts']) {
    const args = [...tsc, '--types', types, '--typeRoots', roots.join(), ...mode.split(' ')];
    const result = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
    expect(result, mode).toMatchObject({ stdout: '', status: 0 });
  }
}

// Packing rebuilds `dist`, which other tests are reading, so it happens in a copy.
beforeAll(() => {
  for (const part of ['package.json', 'package-lock.json', 'tsconfig.json', 'src', 'scripts', 'docs']) {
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
  expect(Number.parseInt(run(folder, 'du', '-sk', 'node_modules'), 10) * 1024).toBeLessThan(2_000_000);
  expectTypes(folder, typeFixture('api'));
  expectTypes(folder, /```ts\n(.*?)```/s.exec(readFileSync(join(root, 'docs/registry.md'), 'utf8'))[1]);
  // Linked only now, so that the declarations are first checked as a user with none of these has them.
  for (const name of ['vitest', '@jest', 'expect', 'ioredis', 'redis']) {
    symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name));
  }
  for (const [home, name] of [
    [join(root, 'node_modules'), 'vite'],
    [join(root, 'node_modules'), 'esbuild'],
    [tools, 'rollup'],
    [tools, 'webpack'],
    [tools, '@rspack'],
  ]) {
    symlinkSync(join(home, name), join(folder, 'node_modules', name));
  }
  const flags = ['--skipLibCheck'];
  expectTypes(folder, typeFixture('bundlers'), { flags, files: 'use.mts' });
  // Vitest cannot be required.
  expectTypes(folder, typeFixture('vitest'), { flags, files: 'use.mts' });
  expectTypes(folder, typeFixture('jest-ambient'), { flags, types: 'node,jest' });
  for (const name of ['jest-globals', 'clients']) expectTypes(folder, typeFixture(name), { flags });
}, 300_000);

test('it installs from a git URL', () => {
  installFrom('cloned', `git+${pathToFileURL(source)}`);
}, 300_000);

test('importing singleton costs at most 5 kB and ships no bridge', () => {
  const stdin = { contents: "export { singleton } from './dist/index.js';", resolveDir: root };
  const [{ text }] = buildSync({ stdin, bundle: true, minify: true, format: 'esm', write: false }).outputFiles;
  expect(gzipSync(text).length).toBeLessThanOrEqual(5000);
  expect(text).not.toContain('Proxy');
});

test('the demo finds every result right', () => {
  expect(run(root, process.execPath, 'scripts/demo.mjs')).toMatch(/linked context +✗ different +✓ same/);
});
