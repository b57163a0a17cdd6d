// One plugin's modules: finds each as Node would, and evaluates it once in the plugin's context.

import Module, { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, extname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import vm from 'node:vm';
import { readManifest, readText } from '../packages/manifests.js';
import { resolveImport } from '../packages/resolve-import.js';
import { DYNAMIC_IMPORT, MODULE_PARAMETERS, translateModule, translateScript } from '../packages/syntax/translate.js';
import type { Global } from '../store/format.js';
import { withFields } from '../support/errors.js';
import { quote } from '../support/text.js';
import { ensure, ignore } from '../support/values.js';
import { EsModule, graphOf, type Importable, type Instantiate, requiredShapeOf, ValueModule } from './es-module.js';
import { HostModules } from './host-modules.js';

type Script = (...args: unknown[]) => unknown;

interface CommonJsModule {
  exports: unknown;
  loaded: boolean;
}

const SCRIPT_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname', DYNAMIC_IMPORT];

/** What the engine says of the syntax that only an ES module may have. */
const MODULE_SYNTAX = /\b(import|export|await)\b|has already been declared/;

/** A parser's message does not name the file. */
function inFile<T>(file: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const { message, stack } = cause as Error;
    const line = stack?.startsWith(file) ? /^:\d+/.exec(stack.slice(file.length)) : undefined;
    throw new SyntaxError(`${message} in ${quote(file + (line ?? ''))}`, { cause });
  }
}

export class Loader {
  private readonly context: object;
  private readonly global: Global;
  private readonly host: HostModules;
  /** The plugin's `require.cache`. */
  private readonly cache: Record<string, CommonJsModule | undefined> = Object.create(null);
  private readonly importables = new Map<string, Importable>();
  private readonly scripts = new Map<string, Script | undefined>();
  private readonly types = new Map<string, unknown>();
  private readonly requiredModules = new Map<Importable, unknown>();
  /** Node's `createRequire` would load into the host. */
  private readonly nodeModule = new Proxy(Module, {
    get: (target, name) =>
      name === 'createRequire' ? (path: string | URL) => this.requireFor(path) : Reflect.get(target, name),
  });

  constructor(context: object, from: string, shared: readonly string[]) {
    this.context = context;
    this.global = vm.runInContext('globalThis', context);
    this.host = new HostModules(from, shared, (file) => this.isModule(file));
  }

  /** `module.exports`, or an ES module's namespace. It comes in a list, since it may have a `then`. */
  async loadEntry(url: URL): Promise<[unknown]> {
    const module = url.protocol === 'file:' ? this.importableAt(url) : this.find(url.href, '');
    await this.evaluate(module);
    return [module instanceof ValueModule ? module.value() : module.namespace()];
  }

  private async evaluate(module: Importable): Promise<void> {
    await Promise.all([...graphOf(module)].map((each) => each.prepare()));
    await module.evaluate();
  }

  /** The `type` of the nearest manifest. */
  private typeIn(folder: string): unknown {
    return ensure(this.types, folder, () => {
      if (basename(folder) === 'node_modules') return undefined;
      const manifest = readManifest(folder);
      return manifest || dirname(folder) === folder ? manifest?.type : this.typeIn(dirname(folder));
    });
  }

  private isModule(file: string): boolean {
    const extension = extname(file);
    if (extension !== '.js' && extension !== '') return extension === '.mjs';
    const type = this.typeIn(dirname(file));
    return type ? type === 'module' : !this.scriptOf(file, true);
  }

  /** A CommonJS file, compiled. With `mayBeModule`, nothing if it has an ES module's syntax. */
  private scriptOf(file: string, mayBeModule = false): Script | undefined {
    return ensure(this.scripts, file, () => {
      const source = translateScript(readText(file));
      try {
        return inFile(file, () => this.compile(source, SCRIPT_PARAMETERS, file, 0));
      } catch (error) {
        if (mayBeModule && MODULE_SYNTAX.test(((error as Error).cause as Error).message)) return undefined;
        throw error;
      }
    });
  }

  private compile(code: string, parameters: string[], filename: string, lineOffset: number): Script {
    return vm.compileFunction(code, parameters, { filename, lineOffset, parsingContext: this.context }) as Script;
  }

  private requireBuiltin(name: string): unknown {
    return name.replace(/^node:/, '') === 'module' ? this.nodeModule : this.host.require(name);
  }

  private find(specifier: string, importer: string): Importable {
    if (this.host.shares(specifier)) return this.host.importShared(specifier);
    const url = isBuiltin(specifier) ? undefined : resolveImport(specifier, importer);
    if (url && url.protocol !== 'node:') return this.importableAt(url);
    const name = url?.href ?? specifier;
    return ensure(this.importables, name, () => new ValueModule(() => this.requireBuiltin(name)));
  }

  private importableAt(url: URL): Importable {
    return ensure(this.importables, url.href, () => {
      const file = fileURLToPath(url);
      return this.isModule(file) ? this.createEsModule(url, file) : new ValueModule(() => this.requireFile(file));
    });
  }

  private dynamicImportIn(importer: string): (specifier: unknown) => Promise<object> {
    const importIt = async (specifier: unknown): Promise<object> => {
      const module = this.find(String(specifier), importer);
      await this.evaluate(module);
      return module.namespace();
    };
    return (specifier) => this.global.Promise.resolve(importIt(specifier));
  }

  private createEsModule(url: URL, file: string): EsModule {
    const source = readText(file);
    const translation = inFile(file, () => translateModule(source));
    const script = inFile(file, () => this.compile(translation.code, MODULE_PARAMETERS, url.href, -1));
    const resolve = (specifier: string): string =>
      /^\.{0,2}\//.test(specifier) ? new URL(specifier, url).href : resolveImport(specifier, file).href;
    const meta = Object.assign(Object.create(null), { url: url.href, filename: file, dirname: dirname(file), resolve });
    const instantiate = ((bind) => script(this.dynamicImportIn(file), meta, bind)) as Instantiate;
    return new EsModule(file, translation, instantiate, (specifier) => this.find(specifier, file));
  }

  private requireFor(importer: string | URL, parent?: CommonJsModule): NodeJS.Require {
    const { resolve, main, extensions } = createRequire(importer);
    const require = (specifier: string): unknown => {
      if (this.host.shares(specifier)) return this.host.requireShared(specifier);
      const file = isBuiltin(specifier) ? specifier : resolve(specifier);
      return isBuiltin(file) ? this.requireBuiltin(file) : this.requireFile(file, parent);
    };
    const resolveHere = (specifier: string, options?: { paths?: string[] }): string =>
      this.host.shares(specifier) ? this.host.require.resolve(specifier) : resolve(specifier, options);
    const members = {
      resolve: Object.assign(resolveHere, { paths: resolve.paths }),
      cache: this.cache,
      main,
      extensions,
    };
    return Object.assign(require, members) as unknown as NodeJS.Require;
  }

  private requireEsModule(file: string): unknown {
    const module = this.importableAt(pathToFileURL(file));
    graphOf(module);
    const pending = module.evaluate();
    if (!pending) return ensure(this.requiredModules, module, () => requiredShapeOf(module.namespace()));
    // An `import()` of the module gets its failure.
    pending.catch(ignore);
    const error = new Error(`${quote(file)} awaits at its top, so it cannot be required. Use import().`);
    throw withFields(error, { code: 'ERR_REQUIRE_ASYNC_MODULE' });
  }

  private requireFile(file: string, parent?: CommonJsModule): unknown {
    const cached = this.cache[file];
    if (cached) return cached.exports;
    if (file.endsWith('.node')) return this.host.require(file);
    if (this.isModule(file)) return this.requireEsModule(file);

    const { Object: LocalObject, JSON: LocalJson } = this.global;
    const folder = dirname(file);
    const fields = { id: file, filename: file, path: folder, exports: new LocalObject(), loaded: false, children: [] };
    const module: CommonJsModule = Object.assign(new LocalObject(), fields);
    const require = this.requireFor(file, module);
    // A module with no parent takes itself for the program.
    Object.assign(module, { require, parent: parent ?? { filename: null }, paths: require.resolve.paths('a-package') });
    this.cache[file] = module;
    try {
      if (file.endsWith('.json')) module.exports = inFile(file, () => LocalJson.parse(readText(file)));
      else
        this.scriptOf(file)?.call(
          module.exports,
          module.exports,
          require,
          module,
          file,
          folder,
          this.dynamicImportIn(file),
        );
    } catch (error) {
      delete this.cache[file];
      throw error;
    } finally {
      // A file that is taken out of the cache is read anew.
      this.scripts.delete(file);
    }
    module.loaded = true;
    return module.exports;
  }
}
