// The hooks that Rollup, Rolldown and Vite have in common. The interfaces name what this file uses of them.

import { isAbsolute, normalize } from 'node:path';
import { packageOfFile } from '../../../packages/packages.js';
import { ensure } from '../../../support/values.js';
import type { Edge } from '../../findings/trace.js';
import { BARE_SPECIFIER, type Deduper } from '../bundling/deduper.js';
import { edgesBelow, type Placement, placeExternal } from './server-build.js';

interface ResolveOptions {
  kind?: string;
  ssr?: boolean;
  custom?: { 'node-resolve'?: { isRequire?: boolean } };
}

interface Resolved {
  id: string;
  external?: unknown;
}

export interface RollupContext {
  resolve(specifier: string, importer: string | undefined, options: object): Promise<Resolved | null>;
  getModuleIds(): Iterable<string>;
  getModuleInfo(id: string): { importedIds: readonly string[]; dynamicallyImportedIds: readonly string[] } | null;
  warn(message: string): void;
  error(error: Error): never;
}

export type Bundle = Record<string, { modules?: Record<string, { renderedLength: number }> }>;

/** Plugins mark their own views of a file with a leading NUL or a query. */
function fileOf(id: string | undefined): string | undefined {
  const file = id?.replace(/^\0|\?.*/g, '');
  return file && isAbsolute(file) ? normalize(file) : undefined;
}

function isRequire({ kind, custom }: ResolveOptions): boolean {
  return kind === 'require-call' || custom?.['node-resolve']?.isRequire === true;
}

async function resolveFromRoot(
  context: RollupContext,
  deduper: Deduper,
  specifier: string,
  options: ResolveOptions,
): Promise<Resolved | null> {
  const found = await context.resolve(specifier, deduper.importer, { ...options, skipSelf: true });
  const cjs = found?.external ? undefined : fileOf(found?.id);
  if (!cjs || !isRequire(options)) return found;
  const custom = { ...options.custom, 'node-resolve': { isRequire: false } };
  const imported = await context.resolve(specifier, deduper.importer, {
    ...options,
    kind: 'import-statement',
    custom,
    skipSelf: true,
  });
  const esm = fileOf(imported?.id) ?? cjs;
  const file = deduper.fileForRequire({ esm, cjs });
  if (file === cjs) return found;
  return file === esm ? imported : context.resolve(file, deduper.importer, { ...options, skipSelf: true });
}

/** The `resolveId` hook. With `edges`, it also notes where each package's importers ended up, for the report. */
export function resolveIdHook(deduperOf: () => Deduper, edges?: () => Map<string, Edge> | undefined) {
  async function handler(
    this: RollupContext,
    specifier: string,
    id: string | undefined,
    options: ResolveOptions,
  ): Promise<Resolved | null> {
    const importer = fileOf(id);
    if (!importer || !BARE_SPECIFIER.test(specifier)) return null;
    const deduper = deduperOf();
    const noted = edges?.();
    const instead = deduper.redirect(specifier, importer);
    for (const warning of deduper.takeWarnings()) this.warn(warning);
    if (!instead && !noted) return null;
    const found = await (instead
      ? resolveFromRoot(this, deduper, instead, options)
      : this.resolve(specifier, id, { ...options, skipSelf: true }));
    const kind = isRequire(options) ? 'require' : 'import';
    const isLeftToNode = !!noted && !!options.ssr && !!found?.external;
    const placed: Placement = isLeftToNode
      ? placeExternal(deduper.settings, { kind, importer, specifier }, instead)
      : { file: found?.external ? undefined : found?.id };
    const file = fileOf(placed.file);
    if (file) noted?.set(`${kind} ${specifier} ${importer}`, [kind, file, importer, specifier]);
    return placed.instead ? this.resolve(placed.instead, id, { ...options, skipSelf: true }) : found;
  }
  return { order: 'pre', filter: { id: BARE_SPECIFIER }, handler };
}

export function reportBundle(context: RollupContext, deduper: Deduper, bundle: Bundle, edges: Map<string, Edge>): void {
  const idsOf = new Map<string, string[]>();
  for (const id of context.getModuleIds()) {
    const file = fileOf(id);
    if (file) ensure(idsOf, file, () => []).push(id);
  }
  const files = new Set(idsOf.keys());
  let chunks: Bundle[string]['modules'][] | undefined;
  function bytesOf(file: string): number | undefined {
    chunks ??= Object.values(bundle).map(({ modules }) => modules);
    const sizes = idsOf.get(file)?.flatMap((id) => chunks?.map((modules) => modules?.[id]?.renderedLength ?? 0) ?? []);
    return sizes?.reduce((sum, size) => sum + size, 0);
  }
  /** Returns a module's imports within its own package, which the `resolveId` hook does not record. */
  function innerEdges(id: string): Edge[] {
    const [importer, info] = [fileOf(id) as string, context.getModuleInfo(id)];
    const imported = [...(info?.importedIds ?? []), ...(info?.dynamicallyImportedIds ?? [])];
    return imported
      .flatMap((each) => fileOf(each) ?? [])
      .filter((file) => packageOfFile(file) === packageOfFile(importer))
      .map((file) => ['import', file, importer, file]);
  }
  const fromBundle = [...edges.values()].filter(([, , importer]) => files.has(importer));
  const leftToNode = fromBundle.map(([, file]) => file).filter((file) => !files.has(file));
  const beside = edgesBelow(leftToNode, deduper.watchedNames());
  const { warnings, error } = deduper.report({
    files: new Set([...files, ...leftToNode, ...beside.map(([, file]) => file)]),
    bytesOf,
    edgesTo: (suspects) => [
      ...fromBundle,
      ...beside,
      ...[...suspects].flatMap((file) => idsOf.get(file) ?? []).flatMap(innerEdges),
    ],
  });
  for (const warning of warnings) context.warn(warning);
  if (error) context.error(error);
}
