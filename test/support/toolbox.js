import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/support/copies.mjs';

export const tools = join(root, 'fixtures/toolbox/node_modules');

/** Vitest's global set-up. */
export function setup() {
  if (!existsSync(tools)) execSync('npm ci --no-audit --no-fund', { cwd: join(tools, '..'), stdio: 'inherit' });
}
