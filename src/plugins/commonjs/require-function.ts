import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { CommonJsModule, ModuleClass, ResolveOptions } from './types.js';

/** The `require` that a module's code is given. */
export function requireOf(Module: ModuleClass, module: CommonJsModule): NodeJS.Require {
  const require = (specifier: string): unknown => module.require(specifier);
  const resolve = (specifier: string, options?: ResolveOptions): string =>
    Module._resolveFilename(specifier, module, false, options);
  resolve.paths = (specifier: string) => Module._resolveLookupPaths(specifier, module);
  const members = { resolve, main: process.mainModule, extensions: Module._extensions, cache: Module._cache };
  return Object.assign(require, members) as unknown as NodeJS.Require;
}

/** A module that stands for a file which is not loaded, so that other files can be required from there. */
export function moduleAt(Module: ModuleClass, file: string): CommonJsModule {
  const module = new Module(file);
  module.filename = file;
  module.paths = Module._nodeModulePaths(dirname(file));
  return module;
}

export function createRequireIn(Module: ModuleClass, location: string | URL): NodeJS.Require {
  // Node refuses a bad location with its own error.
  createRequire(location);
  const path = String(location).startsWith('file:') ? fileURLToPath(String(location)) : String(location);
  const isFolder = path.endsWith('/') || path.endsWith(sep);
  return requireOf(Module, moduleAt(Module, isFolder ? join(path, 'index.js') : path));
}
