// The modules that one plugin requires.

import Module, { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { inFile } from '../compile.js';
import type { Loader } from '../loader.js';

interface CommonJsModule {
  exports: unknown;
  loaded: boolean;
}

/** What CommonJS needs of the plugin's ES modules. */
export interface EsModuleAccess {
  require(file: string): unknown;
  dynamicImportIn(importer: string): unknown;
}

export class CommonJsModules {
  private readonly loader: Loader;
  private readonly esModules: EsModuleAccess;
  /** The plugin's `require.cache`. */
  private readonly cache: Record<string, CommonJsModule | undefined> = Object.create(null);
  /** Node's `createRequire` would load into the host. */
  readonly nodeModule = new Proxy(Module, {
    get: (target, name) =>
      name === 'createRequire' ? (path: string | URL) => this.requireFor(path) : Reflect.get(target, name),
  });

  constructor(loader: Loader, esModules: EsModuleAccess) {
    this.loader = loader;
    this.esModules = esModules;
  }

  private requireFor(importer: string | URL, parent?: CommonJsModule): NodeJS.Require {
    const { host } = this.loader;
    const { resolve, main, extensions } = createRequire(importer);
    const require = (specifier: string): unknown => {
      if (host.shares(specifier)) return host.requireShared(specifier);
      const file = isBuiltin(specifier) ? specifier : resolve(specifier);
      return isBuiltin(file) ? this.loader.requireBuiltin(file) : this.requireFile(file, parent);
    };
    const resolveHere = (specifier: string, options?: { paths?: string[] }): string =>
      host.shares(specifier) ? host.require.resolve(specifier) : resolve(specifier, options);
    const members = {
      resolve: Object.assign(resolveHere, { paths: resolve.paths }),
      cache: this.cache,
      main,
      extensions,
    };
    return Object.assign(require, members) as unknown as NodeJS.Require;
  }

  requireFile(file: string, parent?: CommonJsModule): unknown {
    const { loader } = this;
    const cached = this.cache[file];
    if (cached) return cached.exports;
    if (file.endsWith('.node')) return loader.host.require(file);
    if (loader.isModule(file)) return this.esModules.require(file);

    const { Object: LocalObject, JSON: LocalJson } = loader.global;
    const folder = dirname(file);
    const fields = { id: file, filename: file, path: folder, exports: new LocalObject(), loaded: false, children: [] };
    const module: CommonJsModule = Object.assign(new LocalObject(), fields);
    const require = this.requireFor(file, module);
    // A module with no parent takes itself for the program.
    Object.assign(module, { require, parent: parent ?? { filename: null }, paths: require.resolve.paths('a-package') });
    this.cache[file] = module;
    try {
      const dynamicImport = this.esModules.dynamicImportIn(file);
      if (file.endsWith('.json')) module.exports = inFile(file, () => LocalJson.parse(loader.sourceOf(file)));
      else loader.scriptOf(file)?.call(module.exports, module.exports, require, module, file, folder, dynamicImport);
    } catch (error) {
      delete this.cache[file];
      throw error;
    } finally {
      // A file that is taken out of the cache is read anew.
      loader.forget(file);
    }
    module.loaded = true;
    return module.exports;
  }
}
