import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './copies.mjs';

export const tools = join(root, 'fixtures/toolbox/node_modules');

export const NODES = [
  ['this Node', process.execPath],
  ['Node 24', join(tools, 'node/bin/node')],
];

/** Also Vitest's global set-up. */
export default function installToolbox() {
  if (!existsSync(tools)) execSync('npm ci --no-audit --no-fund', { cwd: join(tools, '..'), stdio: 'inherit' });
}
