// What `require.resolve` does in a plugin.

import HostModule, { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { packageNameOf } from '../../packages/manifests.js';
import { nodeError } from '../../packages/resolver/errors.js';
import { isRelative } from '../../packages/resolver/resolver.js';
import { withFields } from '../../support/errors.js';
import { show } from '../../support/text.js';
import { attempt } from '../../support/values.js';
import type { Loader } from '../loader.js';
import type { CommonJsModule, ModuleClass, ResolveOptions } from './types.js';

type Parent = CommonJsModule | null | undefined;

export function lookupFoldersOf(Module: ModuleClass, specifier: string, parent: Parent): string[] {
  if (isRelative(specifier)) return [parent?.filename ? dirname(parent.filename) : '.'];
  return [...(parent?.paths ?? []), ...Module.globalPaths];
}

/** The folders to search when `require.resolve` is given `paths`. */
function foldersFrom(Module: ModuleClass, specifier: string, paths: unknown): string[] {
  if (!Array.isArray(paths)) {
    const error = new TypeError(`"paths" must be an array, but is ${show(paths)}.`);
    throw withFields(error, { code: 'ERR_INVALID_ARG_VALUE' });
  }
  if (isRelative(specifier)) return paths;
  return paths.flatMap((path) => [...Module._nodeModulePaths(path), ...Module.globalPaths]);
}

/** The host may have taught Node names that are no installed package, as tsconfig-paths does. */
function resolveHostAlias(specifier: string, parent: Parent, options?: ResolveOptions): string | undefined {
  if (!packageNameOf(specifier)) return undefined;
  return attempt(() => (HostModule as unknown as ModuleClass)._resolveFilename(specifier, parent, false, options));
}

function notFound(specifier: string, parent: Parent): Error {
  const requirers = new Set<CommonJsModule>();
  for (let each = parent; each && !requirers.has(each); each = each.parent) requirers.add(each);
  const requireStack = [...requirers].map(({ filename, id }) => filename ?? id);
  // Packages read the name of the missing module from this wording, which is Node's.
  const lines = [`Cannot find module '${specifier}'`, 'Require stack:', ...requireStack.map((file) => `- ${file}`)];
  return withFields(nodeError('MODULE_NOT_FOUND', lines.join('\n')), { requireStack });
}

export function resolveFilename(
  loader: Loader,
  Module: ModuleClass,
  specifier: string,
  parent: Parent,
  options?: ResolveOptions,
): string {
  if (isBuiltin(specifier)) return specifier;
  if (loader.host.shares(specifier)) return loader.host.require.resolve(specifier);
  const paths = options?.paths;
  const folders =
    paths === undefined ? lookupFoldersOf(Module, specifier, parent) : foldersFrom(Module, specifier, paths);
  const search = { folders, extensions: Object.keys(Module._extensions) };
  const file = loader.resolveRequire(specifier, parent?.filename ?? resolve('index.js'), search);
  if (file) return file;
  const alias = resolveHostAlias(specifier, parent, options);
  if (alias && loader.resolver.disk.isFile(alias)) return alias;
  throw notFound(specifier, parent);
}
