// Runs on the hooks thread of a Node that has no `registerHooks`.

import { openTrace, type Tracer, traceImport, traceLoad } from '../../findings/trace.js';
import type { NextResolve, ResolveContext, Resolved } from '../../node/node-loader.js';

let trace: Tracer;

export function initialize(path: string): void {
  trace = openTrace(path);
}

export async function resolve(
  specifier: string,
  context: ResolveContext,
  next: NextResolve<Promise<Resolved>>,
): Promise<Resolved> {
  const resolved = await next(specifier, context);
  traceImport(trace, specifier, context, resolved.url);
  return resolved;
}

export function load(url: string, context: ResolveContext, next: NextResolve<unknown>): unknown {
  traceLoad(trace, url);
  return next(url, context);
}
