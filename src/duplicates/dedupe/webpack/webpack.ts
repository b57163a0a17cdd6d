// For webpack and Rspack. The interfaces name what this file uses of both.

import { isAbsolute } from 'node:path';
import type { Edge } from '../../findings/trace.js';
import { checkDedupeOptions, Deduper, type Modules, NAME } from '../bundling/deduper.js';
import type { DedupeOptions } from '../bundling/options.js';
import { type Hook, type Resolving, redirectInRspack, redirectInWebpack } from './webpack-resolver.js';

export interface WebpackPlugin {
  apply(compiler: object): void;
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

interface Compiler extends Resolving {
  context: string;
  hooks: Resolving['hooks'] & { thisCompilation: Hook<[Compilation]> };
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
  if (compiler.rspack) redirectInRspack(compiler, compiler.rspack, deduper);
  else redirectInWebpack(compiler, deduper);
  compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
    compilation.hooks.finishModules.tap(NAME, (modules) => {
      const { warnings, error } = deduper.report(modulesOf(modules, compilation));
      for (const warning of warnings) compilation.warnings.push(new Error(`${NAME}: ${warning}`));
      if (error) compilation.errors.push(error);
    });
  });
}

/**
 * Returns a webpack or Rspack plugin that resolves each listed package to a single copy, and reports the packages that
 * are still duplicated.
 *
 * @example
 * ```ts
 * import { dedupe } from 'absolute-singleton/dedupe/webpack';
 *
 * export default { plugins: [dedupe({ packages: ['react'], failOn: ['react'] })] };
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is not valid.
 * @throws `ERR_SINGLETON_NOT_FOUND` during the build, if a listed package is not installed in the application.
 * @throws `ERR_SINGLETON_DUPLICATE` during the build, if a package in `failOn` is still duplicated.
 */
export function dedupe(options?: DedupeOptions): WebpackPlugin {
  const checked = checkDedupeOptions(options);
  return { apply: (compiler) => apply(compiler as Compiler, checked) };
}
