// Runs on the hooks thread of a Node that has no `registerHooks`.

import type { NextResolve, ResolveContext, Resolved } from '../../node/node-loader.js';
import type { NodeSettings } from './claims.js';
import { resolveWith } from './imports.js';

let settings: NodeSettings;

export function initialize(data: NodeSettings): void {
  settings = data;
}

export function resolve(specifier: string, context: ResolveContext, next: NextResolve<Promise<Resolved>>): unknown {
  return resolveWith(settings, specifier, context, next);
}
