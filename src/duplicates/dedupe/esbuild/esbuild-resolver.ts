// Also for Vite before version 8, which pre-bundles with esbuild.

import { dirname } from 'node:path';
import type { OnResolveArgs, OnResolveResult, PluginBuild } from 'esbuild';
import { BARE_SPECIFIER, type Deduper, NAME } from '../bundling/deduper.js';

/** Marks our own questions to esbuild, which asks every plugin again. */
const OURS = Symbol(NAME);

export function redirectInEsbuild(build: PluginBuild, deduper: Deduper): void {
  async function onResolve({
    path,
    importer,
    kind,
    namespace,
    pluginData,
  }: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const specifier = pluginData === OURS || namespace !== 'file' ? undefined : deduper.redirect(path, importer);
    if (!specifier) return undefined;
    const from = { importer: deduper.importer, resolveDir: dirname(deduper.importer), namespace, pluginData: OURS };
    const found = await build.resolve(specifier, { ...from, kind });
    if (kind !== 'require-call' || found.external || !found.path) return found;
    const imported = await build.resolve(specifier, { ...from, kind: 'import-statement' });
    const file = deduper.fileForRequire({ esm: imported.path || found.path, cjs: found.path });
    return [found, imported].find((each) => each.path === file) ?? { path: file };
  }
  build.onResolve({ filter: BARE_SPECIFIER }, onResolve);
}
