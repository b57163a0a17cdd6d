// Preloaded into every process and worker of the command that the doctor runs.

import { isAbsolute } from 'node:path';
import { applicationRoot, entryScript } from '../../../packages/application.js';
import { reasonOf } from '../../../support/errors.js';
import { attempt } from '../../../support/values.js';
import { newTracePath, openTrace, type Tracer, traceImport, traceLoad } from '../../findings/trace.js';
import {
  escapedHooks,
  installHooks,
  isHooksThread,
  loader,
  type NextResolve,
  type ResolveContext,
  type Resolved,
  skipLaterPreloads,
} from '../../node/node-loader.js';
import { watchOtherUses } from './watch.js';

function traceRequires(trace: Tracer): void {
  const { _load: request } = loader;
  const { load } = loader.prototype;
  // Not in the resolver: Node skips that for a request that it has answered before, and Plug'n'Play replaces it.
  loader._load = (specifier, parent, ...rest): unknown => {
    const file = parent?.filename ? attempt(() => loader._resolveFilename(specifier, parent)) : undefined;
    if (file && isAbsolute(file)) trace(['require', file, parent?.filename as string, specifier]);
    return request.call(loader, specifier, parent, ...rest);
  };
  loader.prototype.load = function (this: { exports?: unknown }, file: string): unknown {
    trace(['load', file]);
    const result = load.call(this, file);
    if (escapedHooks(file, this.exports)) trace(['escape', file]);
    return result;
  };
}

function traceImports(trace: Tracer, path: string): void {
  const hooks = {
    resolve(specifier: string, context: ResolveContext, next: NextResolve<Resolved>): Resolved {
      const resolved = next(specifier, context);
      traceImport(trace, specifier, context, resolved.url);
      return resolved;
    },
    load(url: string, context: ResolveContext, next: NextResolve<unknown>): unknown {
      traceLoad(trace, url);
      return next(url, context);
    },
  };
  try {
    installHooks(hooks, new URL('doctor-hooks.js', import.meta.url), path);
  } catch (error) {
    trace(['gap', `The imports of one process were not seen, only its requires (${reasonOf(error)}).`]);
  }
}

function startTracing(path: string): void {
  const trace = openTrace(path);
  const script = attempt(entryScript);
  trace(['start', attempt(() => applicationRoot(script)) ?? process.cwd(), script ?? null]);
  traceRequires(trace);
  traceImports(trace, path);
  watchOtherUses(trace);
}

const path = newTracePath();
if (path && isHooksThread()) skipLaterPreloads();
else if (path) startTracing(path);
