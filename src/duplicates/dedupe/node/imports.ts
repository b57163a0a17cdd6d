// The side of `import`. Node's own resolver does the work, so `exports` conditions and subpaths stay right.

import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isPromise } from '../../../support/values.js';
import type { NextResolve, ResolveContext, Resolved } from '../../node/node-loader.js';
import { warnOnce } from '../../node/warn-once.js';
import { areSeparate, cannotJoin, importableCommonJs } from '../../rule/builds.js';
import { redirectFor } from '../../rule/rule.js';
import { type NodeSettings, rivalOf } from './claims.js';

export function warn(message: string): void {
  warnOnce('dedupe', message);
}

function joinBuilds(settings: NodeSettings, resolved: Resolved, specifier: string | undefined): Resolved {
  if (!resolved.url.startsWith('file:')) return resolved;
  const esm = fileURLToPath(resolved.url);
  const rival = rivalOf(settings, 'esm', esm, specifier);
  const builds = { esm, cjs: rival?.cjs ?? esm };
  if (rival && !rival.cjs) warn(cannotJoin(builds, `${specifier} cannot be required`));
  if (!areSeparate(builds)) return resolved;
  const source = importableCommonJs(builds);
  if (!source) warn(cannotJoin(builds, 'the names that it exports cannot be read'));
  return source
    ? ({ url: `data:text/javascript,${encodeURIComponent(source)}`, format: 'module', shortCircuit: true } as Resolved)
    : resolved;
}

export function resolveWith(
  settings: NodeSettings,
  specifier: string,
  context: ResolveContext,
  next: NextResolve<Resolved | Promise<Resolved>>,
): Resolved | Promise<Resolved> {
  const { parentURL, conditions } = context;
  if (!parentURL?.startsWith('file:')) return next(specifier, context);
  const redirect = redirectFor(settings, { specifier, importer: fileURLToPath(parentURL), conditions }, warn);
  const resolved = redirect
    ? next(redirect.specifier, { ...context, parentURL: pathToFileURL(join(settings.root, 'package.json')).href })
    : next(specifier, context);
  const finish = (result: Resolved): Resolved => joinBuilds(settings, result, redirect?.specifier);
  return isPromise(resolved) ? (resolved as Promise<Resolved>).then(finish) : finish(resolved);
}
