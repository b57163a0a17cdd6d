import { writeFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import vm from 'node:vm';
import type { Global } from '../store/format.js';
import { isObject } from '../support/values.js';
import type { Copy } from './package-copies.js';

interface ImportedCopy {
  exports: unknown;
  /** The realm that the copy runs in, and its `require`. */
  global: Global;
  require: NodeJS.Require;
}

type Probe = Omit<ImportedCopy, 'exports'> & { namespace: Record<string, unknown> };

/** Jest has no `import()` without a flag, but the main context always has. */
async function importAnywhere(file: string): Promise<Probe> {
  const url = pathToFileURL(file).href;
  if (await import('node:vm').catch(() => false)) return import(url);
  const importer = `${file}.cjs`;
  writeFileSync(importer, 'module.exports = (url) => import(url);');
  const mainProcess = vm.runInThisContext('process') as NodeJS.Process;
  return mainProcess.getBuiltinModule('node:module').createRequire(importer)(importer)(url);
}

/** Node finds only some of a CommonJS module's names; the rest are on its default export. */
export function exportsOf(namespace: Record<string, unknown>): object {
  return isObject(namespace.default) ? { ...namespace.default, ...namespace } : namespace;
}

/** Imports a copy as a module beside it would. */
export async function importCopy({ folder, specifier }: Copy): Promise<ImportedCopy> {
  const probe = join(folder, 'probe.mjs');
  writeFileSync(
    probe,
    `import { createRequire } from 'node:module';
    export * as namespace from ${JSON.stringify(isAbsolute(specifier) ? pathToFileURL(specifier) : specifier)};
    const [ownGlobal, ownRequire] = [globalThis, createRequire(import.meta.url)];
    export { ownGlobal as global, ownRequire as require };`,
  );
  const { namespace, global, require } = await importAnywhere(probe);
  return { exports: exportsOf(namespace), global, require };
}
