// Node resolves a `require` for any file on request, but an `import` only for the module that asks.

import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { moduleResolve } from 'import-meta-resolve';
import { attempt } from '../support/values.js';
import { conditionsOf } from './resolver/flags.js';

let conditions: Set<string> | undefined;

/** The URL that `import specifier` leads to in the file `importer`. */
export function resolveImport(specifier: string, importer: string): URL {
  conditions ??= conditionsOf('import');
  try {
    return moduleResolve(specifier, pathToFileURL(importer), conditions, false);
  } catch (error) {
    // Under Yarn's Plug'n'Play there are no folders to search, and only `require` knows the way.
    if (process.versions.pnp) return pathToFileURL(createRequire(importer).resolve(specifier));
    throw error;
  }
}

/** The file that Node would load for this request from `importer`, if there is one. */
export function fileUnderNode(kind: 'import' | 'require', specifier: string, importer: string): string | undefined {
  return attempt(() =>
    kind === 'require' ? createRequire(importer).resolve(specifier) : fileURLToPath(resolveImport(specifier, importer)),
  );
}
