// Real copies of the built package and of the fixtures, for the demo, the tests and the benchmark.
import { cpSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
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

/** Evaluates one bundle of a build inside a context. `main` is that context's main entry, which the others ask for. */
export function evaluateIn(context, file, main) {
  const [module, hostRequire] = [{ exports: {} }, createRequire(file)];
  function require(name) {
    if (name === './index.cjs') return main;
    if (name.startsWith('./shared-')) return evaluateIn(context, join(dirname(file), name), main);
    return hostRequire(name);
  }
  const options = { filename: file, parsingContext: context };
  vm.compileFunction(readFileSync(file, 'utf8'), ['module', 'exports', 'require'], options)(
    module,
    module.exports,
    require,
  );
  return module.exports;
}
