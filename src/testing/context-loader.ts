import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import vm from 'node:vm';

/** Evaluates a CommonJS file, and all that it requires, inside a context. */
export function loadIn(context: object, filename: string, loaded = new Map<string, { exports: unknown }>()): unknown {
  const load = createRequire(filename);
  if (/\.(json|node)$/.test(filename)) return load(filename);
  let module = loaded.get(filename);
  if (!module) {
    module = vm.runInContext('({ exports: {} })', context) as { exports: unknown };
    loaded.set(filename, module);
    const require = (name: string): unknown =>
      isBuiltin(name) ? load(name) : loadIn(context, load.resolve(name), loaded);
    const parameters = ['module', 'exports', 'require', '__filename', '__dirname'];
    const run = vm.compileFunction(readFileSync(filename, 'utf8'), parameters, { filename, parsingContext: context });
    run.call(module.exports, module, module.exports, Object.assign(require, load), filename, dirname(filename));
  }
  return module.exports;
}

/** A context with Node's globals, but its own built-ins. */
export function nodeLikeContext(): object {
  const context = vm.createContext();
  const own = vm.runInContext('globalThis', context);
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    if (name in own) continue;
    Object.defineProperty(context, name, { get: () => Reflect.get(globalThis, name), configurable: true });
  }
  return Object.defineProperty(context, 'global', { value: own });
}
