// The modules that one plugin imports: creates each once, links it and evaluates it.

import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MODULE_PARAMETERS, translateModule } from '../../packages/syntax/translate.js';
import { withFields } from '../../support/errors.js';
import { quote } from '../../support/text.js';
import { ensure, ignore } from '../../support/values.js';
import { compile, inFile } from '../compile.js';
import type { Loader } from '../loader.js';
import { EsModule, graphOf, type Importable, type Instantiate, requiredShapeOf, ValueModule } from './es-module.js';

export class EsModules {
  private readonly loader: Loader;
  /** Gives the exports of a file that is no ES module. */
  private readonly requireFile: (file: string) => unknown;
  private readonly importables = new Map<string, Importable>();
  private readonly requiredModules = new Map<Importable, unknown>();

  constructor(loader: Loader, requireFile: (file: string) => unknown) {
    this.loader = loader;
    this.requireFile = requireFile;
  }

  /** `module.exports`, or an ES module's namespace. It comes in a list, since it may have a `then`. */
  async loadEntry(url: URL): Promise<[unknown]> {
    const module = url.protocol === 'file:' ? this.importableAt(url) : this.find(url.href, '');
    await this.evaluate(module);
    return [module instanceof ValueModule ? module.value() : module.namespace()];
  }

  /** What `import()` calls in the file `importer`. */
  dynamicImportIn(importer: string): (specifier: unknown) => Promise<object> {
    const importIt = async (specifier: unknown): Promise<object> => {
      const module = this.find(String(specifier), importer);
      await this.evaluate(module);
      return module.namespace();
    };
    return (specifier) => this.loader.global.Promise.resolve(importIt(specifier));
  }

  /** What `require` gives for an ES module. */
  require(file: string): unknown {
    const module = this.importableAt(pathToFileURL(file));
    graphOf(module);
    const pending = module.evaluate();
    if (!pending) return ensure(this.requiredModules, module, () => requiredShapeOf(module.namespace()));
    // An `import()` of the module gets its failure.
    pending.catch(ignore);
    const error = new Error(`${quote(file)} awaits at its top, so it cannot be required. Use import().`);
    throw withFields(error, { code: 'ERR_REQUIRE_ASYNC_MODULE' });
  }

  private async evaluate(module: Importable): Promise<void> {
    await Promise.all([...graphOf(module)].map((each) => each.prepare()));
    await module.evaluate();
  }

  private find(specifier: string, importer: string): Importable {
    const { loader } = this;
    if (loader.host.shares(specifier)) return loader.host.importShared(specifier);
    const url = isBuiltin(specifier) ? undefined : loader.resolveImport(specifier, importer);
    if (url && url.protocol !== 'node:') return this.importableAt(url);
    const name = url?.href ?? specifier;
    return ensure(this.importables, name, () => new ValueModule(() => loader.requireBuiltin(name)));
  }

  private importableAt(url: URL): Importable {
    return ensure(this.importables, url.href, () => {
      const file = fileURLToPath(url);
      return this.loader.isModule(file) ? this.create(url, file) : new ValueModule(() => this.requireFile(file));
    });
  }

  private create(url: URL, file: string): EsModule {
    const { loader } = this;
    const source = loader.sourceOf(file);
    const translation = inFile(file, () => translateModule(source));
    const script = inFile(file, () => compile(loader.context, translation.code, MODULE_PARAMETERS, url.href, -1));
    const resolve = (specifier: string): string =>
      /^\.{0,2}\//.test(specifier) ? new URL(specifier, url).href : loader.resolveImport(specifier, file).href;
    const meta = Object.assign(Object.create(null), { url: url.href, filename: file, dirname: dirname(file), resolve });
    const instantiate = ((bind) => script(this.dynamicImportIn(file), meta, bind)) as Instantiate;
    return new EsModule(file, translation, instantiate, (specifier) => this.find(specifier, file));
  }
}
