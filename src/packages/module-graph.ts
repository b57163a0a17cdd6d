// Reads what ES modules import and export, without running them.

import { extname } from 'node:path';
import { attempt, ensure } from '../support/values.js';
import { readText } from './manifests.js';
import { fileUnderNode } from './resolve-import.js';
import { type Translation, translateModule } from './syntax/translate.js';

export interface StaticImport {
  importer: string;
  specifier: string;
  file: string;
}

const modules = new Map<string, Translation | undefined>();

/** Nothing for a file that neither imports nor exports, and so may as well be CommonJS. */
export function readModule(file: string): Translation | undefined {
  return ensure(modules, file, () => {
    if (!['.js', '.mjs'].includes(extname(file))) return undefined;
    const source = attempt(() => readText(file)) ?? '';
    const found = /\b(import|export)\b/.test(source) ? attempt(() => translateModule(source)) : undefined;
    return found && found.requests.size + found.variables.size > 0 ? found : undefined;
  });
}

/** A build for bundlers may leave out what Node insists on: the extension, or `/index.js`. */
function fileFor(specifier: string, importer: string): string | undefined {
  const endings = specifier.startsWith('.') ? ['', '.js', '.mjs', '/index.js'] : [''];
  for (const ending of endings) {
    const file = fileUnderNode('import', specifier + ending, importer);
    if (file) return file;
  }
  return undefined;
}

/** The imports of `entry` and of each module below it that `follows` accepts. */
export function importsBelow(entry: string, follows: (file: string) => boolean = () => true): StaticImport[] {
  const found: StaticImport[] = [];
  const files = new Set([entry]);
  for (const importer of files) {
    for (const specifier of readModule(importer)?.requests.keys() ?? []) {
      const file = fileFor(specifier, importer);
      if (!file) continue;
      found.push({ importer, specifier, file });
      if (follows(file)) files.add(file);
    }
  }
  return found;
}

/** Nothing if some of them come through `export *` from a file that cannot be read as a module. */
export function exportedNames(entry: string): Set<string> | undefined {
  const names = new Set<string>();
  const files = new Set<string | undefined>([entry]);
  for (const file of files) {
    const module = file && readModule(file);
    // TypeScript leaves a file like this of one that held only types.
    if (file && !module && /^\s*export\s*\{\s*\}/m.test(attempt(() => readText(file)) ?? '')) continue;
    if (!module) return undefined;
    for (const name of [...module.variables.keys(), ...module.reexports.keys()]) {
      if (name !== 'default' || file === entry) names.add(name);
    }
    for (const specifier of module.stars) files.add(fileFor(specifier, file));
  }
  return names;
}
