// The first release, built from git history, for the tests in which it meets the current build.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './copies.mjs';

export const RELEASED_COMMIT = '6ead1c6';

const folder = join(root, 'node_modules/.cache', `absolute-singleton-${RELEASED_COMMIT}`);

function build() {
  mkdirSync(dirname(folder), { recursive: true });
  // Built apart and then renamed, so that a test file beside this one never finds half a build.
  const stage = mkdtempSync(`${folder}-`);
  try {
    const archive = execFileSync('git', ['archive', RELEASED_COMMIT], { cwd: root, maxBuffer: 2 ** 26 });
    execFileSync('tar', ['-x'], { cwd: stage, input: archive });
    symlinkSync(join(root, 'node_modules'), join(stage, 'node_modules'), 'junction');
    execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: stage });
    rmSync(join(stage, 'node_modules'));
    renameSync(stage, folder);
  } catch (error) {
    rmSync(stage, { recursive: true });
    if (!existsSync(folder)) throw error;
  }
}

/** The folder of the built release, or nothing where git does not have its commit. */
export function buildReleased() {
  const { status } = spawnSync('git', ['cat-file', '-e', `${RELEASED_COMMIT}^{commit}`], { cwd: root });
  if (status !== 0) return undefined;
  if (!existsSync(folder)) build();
  return folder;
}
