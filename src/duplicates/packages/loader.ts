import Module from 'node:module';
import { failure } from '../../support/errors.js';

export interface ResolveContext {
  parentURL?: string | undefined;
  conditions: readonly string[];
}

export type NextResolve<Result> = (specifier: string, context: ResolveContext) => Result;

export interface Resolved {
  url: string;
}

/** The parts of Node's loaders that `@types/node` 20 does not describe. */
export const loader = Module as unknown as {
  new (id: string): { filename: string; paths: string[] };
  prototype: { load(filename: string): unknown };
  _nodeModulePaths(folder: string): string[];
  _resolveFilename(
    request: string,
    parent?: { filename?: string | null } | null,
    isMain?: boolean,
    options?: { paths?: string[] },
  ): string;
  register?(specifier: string, options?: { data: unknown }): void;
  registerHooks?(hooks: object): void;
};

/** Node 20 runs preloads on its hooks thread too. That one has no port to a parent, unlike a worker. */
export function isHooksThread(threads: { isMainThread: boolean; parentPort: unknown }): boolean {
  return !threads.isMainThread && !threads.parentPort;
}

/** Installs `hooks` on this thread where Node can, and else the module at `url`, given `data`, on a hooks thread. */
export function installHooks(hooks: object, url: URL, data: unknown): void {
  if (loader.registerHooks) loader.registerHooks(hooks);
  else if (loader.register) loader.register(url.href, { data });
  else throw failure('UNSUPPORTED', `doctor and dedupe need Node 20.6 or later, not ${process.version}.`);
}

/** Node documents `conditions` as an array, but some releases give a set for a `require`. */
export const isRequire = ({ conditions }: ResolveContext): boolean => [...conditions].includes('require');
