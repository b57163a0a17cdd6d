import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { tools } from '../../scripts/support/toolbox.mjs';

const env = {
  ...process.env,
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

export const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();

export const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

export const typeFixture = (name) => readFileSync(join(root, 'fixtures/types', `${name}.ts`), 'utf8');

/** Compiles `text` as ESM and as CJS under node16, and under bundler resolution. */
export function expectTypes(folder, text, { types = 'node', flags = [], files = 'use.mts use.cts' } = {}) {
  for (const file of ['use.mts', 'use.cts']) writeFileSync(join(folder, file), text);
  const roots = [root, join(tools, '..')].map((home) => join(home, 'node_modules/@types'));
  const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--target', 'es2020', ...flags];
  const ambient = types ? ['--types', types, '--typeRoots', roots.join()] : [];
  for (const mode of [`--module node16 ${files}`, '--module esnext --moduleResolution bundler use.mts']) {
    const args = [...tsc, ...ambient, ...mode.split(' ')];
    const result = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
    expect(result, mode).toMatchObject({ stdout: '', status: 0 });
  }
}
