// Preloaded into every process and worker of the command that the doctor runs.
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import threads from 'node:worker_threads';
import {
  installHooks,
  isHooksThread,
  loader,
  type NextResolve,
  type ResolveContext,
  type Resolved,
} from '../packages/loader.js';
import { openTrace, TRACE_FOLDER, traceImport, traceLoad } from './trace.js';

const folder = process.env[TRACE_FOLDER];

// A daemon may start processes after the doctor has reported and removed its folder.
if (folder && existsSync(folder) && !isHooksThread(threads)) {
  const path = join(folder, randomUUID());
  const trace = openTrace(path);
  const resolveFilename = loader._resolveFilename;
  const { load } = loader.prototype;
  loader._resolveFilename = (request, parent, ...rest): string => {
    const file = resolveFilename.call(loader, request, parent, ...rest);
    if (parent?.filename && isAbsolute(file)) trace(['require', file, parent.filename, request]);
    return file;
  };
  loader.prototype.load = function (filename: string): unknown {
    trace(['load', filename]);
    return load.call(this, filename);
  };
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
  installHooks(hooks, new URL('doctor-hooks.js', import.meta.url), path);
}
