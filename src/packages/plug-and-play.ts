import { createRequire, syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { ancestors } from './manifests.js';
import { hasFile } from './project.js';

/** Under Yarn's Plug'n'Play, packages are in archives that only the project's own runtime can open. */
export function enterPlugAndPlay(applications: string[]): void {
  const root = applications.flatMap(ancestors).find((folder) => hasFile(folder, '.pnp.cjs'));
  if (!root || process.versions.pnp) return;
  createRequire(import.meta.url)(join(root, '.pnp.cjs')).setup();
  syncBuiltinESMExports();
}
