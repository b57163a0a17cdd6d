// Runs on the hooks thread of a Node that has no `registerHooks`.

import type { NextResolve, ResolveContext } from '../packages/loader.js';
import { resolveWith } from './redirect.js';
import type { Settings } from './settings.js';

let settings: Settings;

export function initialize(data: Settings): void {
  settings = data;
}

export function resolve(specifier: string, context: ResolveContext, next: NextResolve<unknown>): unknown {
  return resolveWith(settings, specifier, context, next);
}
