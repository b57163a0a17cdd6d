import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './copies.mjs';

export const tools = join(root, 'fixtures/toolbox/node_modules');

export const libraries = join(root, 'fixtures/libraries/node_modules');

export const twoBuilds = join(root, 'fixtures/two-builds/node_modules');

export const requireTool = createRequire(join(tools, 'index.js'));

export const NODE_24 = join(tools, 'node/bin/node');

export const NODES = [
  ['this Node', process.execPath],
  ['Node 24', NODE_24],
];

/** Each runtime's name, and the command that runs a file on it. */
export const RUNTIMES = [
  ...NODES,
  ['Bun', join(tools, '.bin/bun'), '--no-install'],
  ['Deno', join(tools, '.bin/deno'), 'run', '--allow-read', '--allow-env', '--node-modules-dir=manual'],
];

/** Keeps those runtimes from calling home. */
export const QUIET_ENV = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };

export function installInto(modules) {
  const cwd = join(modules, '..');
  const { dependencies } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
  if (Object.keys(dependencies).every((name) => existsSync(join(modules, name)))) return;
  execSync('npm ci --no-audit --no-fund', { cwd, stdio: 'inherit' });
}

/** Also Vitest's global set-up. */
export default function installToolbox() {
  for (const modules of [tools, libraries, twoBuilds]) installInto(modules);
}
