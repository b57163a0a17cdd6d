// For webpack and Rspack. The interfaces name what this file uses of both.

import { dirname, isAbsolute } from 'node:path';
import type { Edge } from '../../doctor/trace.js';
import { readModule } from '../../packages/module-graph.js';
import { checkDedupeOptions, Deduper, type Modules, NAME } from './deduper.js';
import type { DedupeOptions } from './options.js';

export interface WebpackPlugin {
  apply(compiler: object): void;
}

interface Hook<Args extends unknown[]> {
  tap(name: string, listener: (...args: Args) => void): void;
  tapPromise(name: string, listener: (...args: Args) => Promise<void>): void;
}

interface Request {
  request: string;
  context: string;
  contextInfo: { issuer: string };
  /** Rspack does not tell it. */
  dependencyType?: string;
}

interface Resolver {
  resolve(
    info: object,
    folder: string,
    request: string,
    context: object,
    done: (error: unknown, file?: string | false) => void,
  ): void;
}

interface Factory {
  hooks: { resolve: Hook<[Request]> };
  getResolver(type: 'normal', options: object): Resolver;
}

interface Module {
  resource?: string;
  size(): number;
}

interface Connection {
  originModule: Module | null;
  dependency: { request?: string; category?: string } | null;
}

interface Compilation {
  hooks: { finishModules: Hook<[Iterable<Module>]> };
  moduleGraph: { getIncomingConnections(module: Module): Iterable<Connection> };
  warnings: Error[];
  errors: Error[];
}

interface Compiler {
  context: string;
  rspack?: unknown;
  hooks: { normalModuleFactory: Hook<[Factory]>; thisCompilation: Hook<[Compilation]> };
}

function resolveAs(
  factory: Factory,
  dependencyType: string,
  { context, request }: Request,
): Promise<string | undefined> {
  return new Promise((resolve) => {
    factory
      .getResolver('normal', { dependencyType })
      .resolve({}, context, request, {}, (_error, file) => resolve(file || undefined));
  });
}

/** This hook comes after `externals`, so what the user left out of the bundle stays out. */
async function redirect(data: Request, factory: Factory, deduper: Deduper): Promise<void> {
  const { issuer } = data.contextInfo;
  const specifier = deduper.redirect(data.request, issuer);
  if (!specifier) return;
  data.request = specifier;
  data.context = dirname(deduper.importer);
  if (data.dependencyType !== undefined && data.dependencyType !== 'commonjs') return;
  const [esm, cjs] = await Promise.all(['esm', 'commonjs'].map((type) => resolveAs(factory, type, data)));
  if (!esm || !cjs || esm === cjs) return;
  const isImport = data.dependencyType === undefined && (!/\.c?js$/.test(issuer) || readModule(issuer));
  data.request = isImport ? esm : deduper.fileForRequire({ esm, cjs });
}

function fileOf(module: Module | null): string | undefined {
  const file = module?.resource?.replace(/\?.*/, '');
  return file && isAbsolute(file) ? file : undefined;
}

function modulesOf(modules: Iterable<Module>, { moduleGraph }: Compilation): Modules {
  const byFile = new Map<string, Module>();
  for (const module of modules) {
    const file = fileOf(module);
    if (file) byFile.set(file, module);
  }
  function edgesTo(file: string): Edge[] {
    return [...moduleGraph.getIncomingConnections(byFile.get(file) as Module)].flatMap(
      ({ originModule, dependency }): Edge[] => {
        const importer = fileOf(originModule);
        return importer && dependency?.request
          ? [[dependency.category === 'esm' ? 'import' : 'require', file, importer, dependency.request]]
          : [];
      },
    );
  }
  return {
    files: byFile.keys(),
    bytesOf: (file) => byFile.get(file)?.size() ?? 0,
    edgesTo: (files) => [...files].flatMap(edgesTo),
  };
}

function apply(compiler: Compiler, options: DedupeOptions): void {
  const deduper = new Deduper(compiler.rspack ? 'rspack' : 'webpack', compiler.context, options);
  compiler.hooks.normalModuleFactory.tap(NAME, (factory) => {
    factory.hooks.resolve.tapPromise(NAME, (data) => redirect(data, factory, deduper));
  });
  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    compilation.hooks.finishModules.tap(NAME, (modules) => {
      const { warnings, error } = deduper.report(modulesOf(modules, compilation));
      for (const warning of warnings) compilation.warnings.push(new Error(`${NAME}: ${warning}`));
      if (error) compilation.errors.push(error);
    });
  });
}

/** A webpack or Rspack plugin that gives each listed package one copy, and reports what is still doubled. */
export function dedupe(options?: DedupeOptions): WebpackPlugin {
  const checked = checkDedupeOptions(options);
  return { apply: (compiler) => apply(compiler as Compiler, checked) };
}
