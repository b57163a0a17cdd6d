import { resolve } from 'node:path';
import type { BuildResult, Metafile, PluginBuild } from 'esbuild';
import type { Edge } from '../../findings/trace.js';
import { checkDedupeOptions, Deduper, type Modules, NAME } from '../bundling/deduper.js';
import type { DedupeOptions } from '../bundling/options.js';
import { redirectInEsbuild } from './esbuild-resolver.js';

export interface EsbuildPlugin {
  name: string;
  setup(build: object): void;
}

function modulesOf({ inputs, outputs }: Metafile, folder: string): Modules {
  const inputOf = new Map(Object.keys(inputs).map((input) => [resolve(folder, input), input]));
  const bytesIn = (input = ''): number[] =>
    Object.values(outputs).map((output) => output.inputs[input]?.bytesInOutput ?? 0);
  return {
    files: inputOf.keys(),
    bytesOf: (file) => Math.max(0, ...bytesIn(inputOf.get(file))),
    edgesTo: () =>
      [...inputOf].flatMap(([importer, input]) =>
        (inputs[input]?.imports ?? []).map(
          ({ path, kind, original }): Edge => [
            kind === 'require-call' ? 'require' : 'import',
            resolve(folder, path),
            importer,
            original ?? path,
          ],
        ),
      ),
  };
}

function setUp(build: PluginBuild, options: DedupeOptions): void {
  const folder = build.initialOptions.absWorkingDir ?? process.cwd();
  const deduper = new Deduper('esbuild', folder, options);
  build.initialOptions.metafile = true;
  redirectInEsbuild(build, deduper);
  build.onEnd(({ metafile }: BuildResult) => {
    const { warnings, error } = deduper.report(modulesOf(metafile ?? { inputs: {}, outputs: {} }, folder));
    // esbuild puts this hook's warnings in its result, but has printed its log by now.
    const isQuiet = ['silent', 'error'].includes(String(build.initialOptions.logLevel));
    if (!isQuiet) for (const warning of warnings) console.warn(`${NAME}: ${warning}`);
    return {
      warnings: warnings.map((text) => ({ text })),
      errors: error ? [{ text: error.message, detail: error }] : [],
    };
  });
}

/**
 * Returns an esbuild plugin that resolves each listed package to a single copy, and reports the packages that are still
 * duplicated.
 *
 * @example
 * ```ts
 * import { dedupe } from 'absolute-singleton/dedupe/esbuild';
 *
 * const options = { plugins: [dedupe({ packages: ['react'], failOn: ['react'] })] };
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is not valid.
 * @throws `ERR_SINGLETON_NOT_FOUND` during the build, if a listed package is not installed in the application.
 * @throws `ERR_SINGLETON_DUPLICATE` during the build, if a package in `failOn` is still duplicated.
 */
export function dedupe(options?: DedupeOptions): EsbuildPlugin {
  const checked = checkDedupeOptions(options);
  return { name: NAME, setup: (build) => setUp(build as PluginBuild, checked) };
}
