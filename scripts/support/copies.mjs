// Real copies of the built package and of the fixtures, for the demo, the tests and the benchmark.
import { cpSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const makeFolder = () => realpathSync(mkdtempSync(join(tmpdir(), 'absolute-singleton-')));

/** Puts a copy of the built package in the folder's `node_modules`. */
export function installLibrary(folder) {
  for (const part of ['package.json', 'dist']) {
    cpSync(join(root, part), join(folder, 'node_modules/absolute-singleton', part), { recursive: true });
  }
}

/** Lays out the app so that each dependency, and the plugin, has its own logger and its own library. */
export function installApp(folder) {
  const copy = (name, to) => cpSync(join(root, 'fixtures', name), to, { recursive: true });
  copy('app', folder);
  installLibrary(folder);
  for (const name of ['orders', 'billing', 'plugin']) {
    const home = join(folder, 'node_modules', `acme-${name}`);
    copy(name, home);
    copy('logger', join(home, 'node_modules/acme-logger'));
    installLibrary(home);
  }
  return createRequire(join(folder, 'index.js'));
}

// The package does not export its loader for contexts, so that is compiled from the source.
const loader = transformSync(readFileSync(join(root, 'src/testing/context-loader.ts')), { loader: 'ts' }).code;
export const { loadIn } = await import(`data:text/javascript,${encodeURIComponent(loader)}`);
