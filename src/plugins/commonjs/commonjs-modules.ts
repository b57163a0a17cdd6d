import type { Loader } from '../loader.js';
import { createModuleClass } from './module-class.js';
import { moduleAt } from './require-function.js';
import type { CommonJsModule, EsModuleAccess, ModuleClass } from './types.js';

/** The modules that one plugin requires. */
export class CommonJsModules {
  /** What the plugin gets for `node:module`. */
  readonly nodeModule: ModuleClass;
  /** The parent of the files that nothing required. A module with no parent would take itself for the program. */
  private readonly root: CommonJsModule;

  constructor(loader: Loader, esModules: EsModuleAccess, from: string) {
    this.nodeModule = createModuleClass(loader, esModules);
    this.root = moduleAt(this.nodeModule, from);
  }

  /** The file that `require(specifier)` leads to from the host's file. */
  resolve(specifier: string): string {
    return this.nodeModule._resolveFilename(specifier, this.root, false);
  }

  requireFile(file: string): unknown {
    return this.nodeModule._load(file, this.root, false);
  }
}
