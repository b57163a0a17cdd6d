// What a plugin's CommonJS and ES modules share: finding a file, reading it, telling its format, and Node's modules.

import { basename, dirname, extname } from 'node:path';
import vm from 'node:vm';
import { readManifest, readText } from '../packages/manifests.js';
import { resolveImport } from '../packages/resolve-import.js';
import type { Global } from '../store/format.js';
import { ensure } from '../support/values.js';
import { compileCommonJs, type Script } from './compile.js';
import { HostModules } from './host-modules.js';

/** What the engine says of the syntax that only an ES module may have. */
const MODULE_SYNTAX = /\b(import|export|await)\b|has already been declared/;

export interface LoaderOptions {
  context: object;
  /** The host's file, from which shared packages are resolved. */
  from: string;
  share: readonly string[];
  /** The plugin's own version of one of Node's modules, if it has one. The name has no `node:`. */
  builtin(name: string): unknown;
}

export class Loader {
  readonly context: object;
  readonly global: Global;
  readonly host: HostModules;
  private readonly builtin: (name: string) => unknown;
  private readonly scripts = new Map<string, Script | undefined>();
  private readonly types = new Map<string, unknown>();

  constructor({ context, from, share, builtin }: LoaderOptions) {
    this.context = context;
    this.global = vm.runInContext('globalThis', context);
    this.host = new HostModules(from, share, (file) => this.isModule(file));
    this.builtin = builtin;
  }

  /** The URL that `import specifier` leads to in the file `importer`. */
  resolveImport(specifier: string, importer: string): URL {
    return resolveImport(specifier, importer);
  }

  /** The JavaScript or JSON that the file stands for. */
  sourceOf(file: string): string {
    return readText(file);
  }

  isModule(file: string): boolean {
    const extension = extname(file);
    if (extension !== '.js' && extension !== '') return extension === '.mjs';
    const type = this.typeIn(dirname(file));
    return type ? type === 'module' : !this.scriptOf(file, true);
  }

  /** A CommonJS file, compiled. With `mayBeModule`, nothing if it has an ES module's syntax. */
  scriptOf(file: string, mayBeModule = false): Script | undefined {
    return ensure(this.scripts, file, () => {
      const source = this.sourceOf(file);
      try {
        return compileCommonJs(this.context, source, file);
      } catch (error) {
        if (mayBeModule && MODULE_SYNTAX.test(((error as Error).cause as Error).message)) return undefined;
        throw error;
      }
    });
  }

  forget(file: string): void {
    this.scripts.delete(file);
  }

  requireBuiltin(specifier: string): unknown {
    return this.builtin(specifier.replace(/^node:/, '')) ?? this.host.require(specifier);
  }

  /** The `type` of the nearest manifest. */
  private typeIn(folder: string): unknown {
    return ensure(this.types, folder, () => {
      if (basename(folder) === 'node_modules') return undefined;
      const manifest = readManifest(folder);
      return manifest || dirname(folder) === folder ? manifest?.type : this.typeIn(dirname(folder));
    });
  }
}
