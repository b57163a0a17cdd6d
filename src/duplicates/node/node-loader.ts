// The places where Node lets `doctor` and `dedupe` into its two module loaders.

import Module from 'node:module';
import { types } from 'node:util';
import threads from 'node:worker_threads';
import { scopeOf } from '../../packages/packages.js';
import { failure } from '../../support/errors.js';
import { attempt } from '../../support/values.js';

export interface ResolveContext {
  parentURL?: string | undefined;
  conditions: readonly string[];
}

export type NextResolve<Result> = (specifier: string, context: ResolveContext) => Result;

export interface Resolved {
  url: string;
}

export type NextLoad = (url: string, context: object) => unknown;

export type Parent = { id?: string; filename?: string | null } | null | undefined;

/** The parts of Node's loaders that `@types/node` 20 does not describe. */
export const loader = Module as unknown as {
  new (id: string): { filename: string; paths: string[] };
  prototype: { load(filename: string): unknown };
  _nodeModulePaths(folder: string): string[];
  _load(request: string, parent: Parent, ...rest: unknown[]): unknown;
  _resolveFilename(request: string, parent?: Parent, isMain?: boolean, options?: { paths?: string[] }): string;
  register?(specifier: string, options?: { data: unknown }): void;
  registerHooks?(hooks: object): void;
};

/** Node 20 runs preloads on its hooks thread too. That one has no port to a parent, unlike a worker. */
export function isHooksThread(): boolean {
  return !threads.isMainThread && !threads.parentPort;
}

/**
 * Keeps the preloads after this one from running a second time, on a hooks thread that is there only for us.
 * With a loader flag the thread is the program's own, and its hooks may need them.
 */
export function skipLaterPreloads(): void {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  if (/--(experimental-loader|loader|import)\b/.test(flags)) return;
  const load = loader._load;
  loader._load = (request, parent, ...rest) =>
    parent?.id === 'internal/preload' && !request.endsWith('.pnp.cjs')
      ? undefined
      : load.call(loader, request, parent, ...rest);
}

/** Installs `hooks` on this thread where Node can, and else the module at `url`, given `data`, on a hooks thread. */
export function installHooks(hooks: object, url: URL, data: unknown): void {
  if (loader.registerHooks) loader.registerHooks(hooks);
  else if (loader.register) loader.register(url.href, { data });
  else throw failure('UNSUPPORTED', `doctor and dedupe need Node 20.6 or later, not ${process.version}.`);
}

/** Node documents `conditions` as an array, but some releases give a set for a `require`. */
export function isRequire({ conditions }: ResolveContext): boolean {
  return [...conditions].includes('require');
}

/** Whether `require` has just loaded an ES module, whose imports no hook on another thread was asked about. */
export function escapedHooks(file: string, exports: unknown): boolean {
  if (loader.registerHooks) return false;
  const isDeclared = file.endsWith('.mjs') || (file.endsWith('.js') && attempt(() => scopeOf(file))?.type === 'module');
  return isDeclared || types.isModuleNamespaceObject(exports);
}
