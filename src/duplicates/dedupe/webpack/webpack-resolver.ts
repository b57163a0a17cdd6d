// Redirects the requests of webpack and Rspack. The interfaces name what this file uses of both.

import { dirname } from 'node:path';
import { installedFrom } from '../../../packages/packages.js';
import { attempt } from '../../../support/values.js';
import { BARE_SPECIFIER, type Deduper, NAME } from '../bundling/deduper.js';
import { standInFile } from '../bundling/stand-in.js';

export interface Hook<Args extends unknown[]> {
  tap(name: string, listener: (...args: Args) => void): void;
  tapPromise(name: string, listener: (...args: Args) => Promise<void>): void;
}

interface Request {
  request: string;
  context: string;
  contextInfo: { issuer: string };
  /** Rspack does not provide this field. */
  dependencyType?: string;
  /** Present once the request is resolved. */
  createData?: { resource: string };
}

interface Resolver {
  resolve(
    info: object,
    folder: string,
    request: string,
    context: object,
    done: (error: unknown, file?: string | false) => void,
  ): void;
  resolveSync(info: object, folder: string, request: string): string | false;
}

interface Factory {
  hooks: { resolve: Hook<[Request]> };
  getResolver(type: 'normal', options: object): Resolver;
}

export interface Resolving {
  rspack?: {
    NormalModuleReplacementPlugin: new (
      filter: RegExp,
      change: (data: Request) => void,
    ) => { apply(compiler: object): void };
  };
  hooks: { normalModuleFactory: Hook<[Factory]> };
}

/** Makes a request for a listed package resolve from the application's root. Returns whether the request changed. */
function moveToRoot(data: Request, deduper: Deduper): boolean {
  const specifier = deduper.redirectBeforeExternals(data.request, data.contextInfo.issuer);
  if (specifier) Object.assign(data, { request: specifier, context: dirname(deduper.importer) });
  return !!specifier;
}

function resolveAs(
  factory: Factory,
  dependencyType: string,
  { context, request }: Request,
): Promise<string | undefined> {
  const resolver = factory.getResolver('normal', { dependencyType });
  return new Promise((done) => resolver.resolve({}, context, request, {}, (_error, file) => done(file || undefined)));
}

/** This hook comes after `externals`, so what the user left out of the bundle stays out. */
export function redirectInWebpack(compiler: Resolving, deduper: Deduper): void {
  compiler.hooks.normalModuleFactory.tap(NAME, (factory) => {
    factory.hooks.resolve.tapPromise(NAME, async (data) => {
      if (!moveToRoot(data, deduper) || data.dependencyType !== 'commonjs') return;
      const [esm, cjs] = await Promise.all(['esm', 'commonjs'].map((type) => resolveAs(factory, type, data)));
      if (esm && cjs && esm !== cjs) data.request = deduper.fileForRequire({ esm, cjs });
    });
  });
}

function filesOfListed({ settings: { root, names } }: Deduper): RegExp {
  const folders = names.map((name) => String(installedFrom(root, name)?.root).replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  return new RegExp(`^(${folders.join('|')})[\\\\/]`);
}

/** A hook would cross into JavaScript for every request, which adds a quarter to a build. This plugin filters first. */
export function redirectInRspack(
  compiler: Resolving,
  rspack: NonNullable<Resolving['rspack']>,
  deduper: Deduper,
): void {
  if (deduper.settings.names.length === 0) return;
  let factory: Factory;
  compiler.hooks.normalModuleFactory.tap(NAME, (made) => {
    factory = made;
  });

  /**
   * Runs after a request is resolved, and so never for an external. The module's type is fixed by then, so its
   * replacement must be CommonJS.
   */
  function joinBuilds({ request, context, contextInfo, createData }: Request): void {
    if (!createData || !deduper.redirect(request, contextInfo.issuer)) return;
    const [esm, cjs] = ['esm', 'commonjs'].map((dependencyType) =>
      attempt(() => factory.getResolver('normal', { dependencyType }).resolveSync({}, context, request)),
    );
    if (!esm || !cjs || esm === cjs || createData.resource !== cjs) return;
    const file = deduper.fileForRequire({ esm, cjs });
    const source = `module.exports = require(${JSON.stringify(esm)});`;
    createData.resource = file === esm ? standInFile(deduper.settings.root, 'cjs', source) : file;
  }

  const Replacement = rspack.NormalModuleReplacementPlugin;
  new Replacement(BARE_SPECIFIER, (data) => void (data.createData || moveToRoot(data, deduper))).apply(compiler);
  new Replacement(filesOfListed(deduper), joinBuilds).apply(compiler);
}
