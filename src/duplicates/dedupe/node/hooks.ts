// Runs on the hooks thread of a Node that has no `registerHooks`.

import type { NextLoad, NextResolve, ResolveContext, Resolved } from '../../node/node-loader.js';
import type { NodeSettings } from './claims.js';
import { loadWith, resolveWith } from './imports.js';

let settings: NodeSettings;

export function initialize(data: NodeSettings): void {
  settings = data;
}

export function load(url: string, context: object, next: NextLoad): unknown {
  return loadWith(settings, url, context, next);
}

export function resolve(specifier: string, context: ResolveContext, next: NextResolve<Promise<Resolved>>): unknown {
  return resolveWith(settings, specifier, context, next);
}
