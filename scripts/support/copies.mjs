// Real copies of the built package and of the fixtures, for the demo, the tests and the benchmark.
import { cpSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';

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

/** Evaluates a CommonJS file, and all that it requires, inside a context. */
export function loadIn(context, filename, loaded = new Map()) {
  if (filename.endsWith('.json')) return JSON.parse(readFileSync(filename, 'utf8'));
  if (!loaded.has(filename)) {
    const module = vm.runInContext('({ exports: {} })', context);
    loaded.set(filename, module);
    const load = createRequire(filename);
    const wrapped = `(function (module, exports, require) {${readFileSync(filename, 'utf8')}\n})`;
    const require = (name) => (name.startsWith('node:') ? load(name) : loadIn(context, load.resolve(name), loaded));
    vm.runInContext(wrapped, context, { filename })(module, module.exports, require);
  }
  return loaded.get(filename).exports;
}
