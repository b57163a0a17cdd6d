import { appendFileSync, openSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { isRequire, type ResolveContext } from '../packages/loader.js';

export const TRACE_FOLDER = 'ABSOLUTE_SINGLETON_DOCTOR';

/** One line of a thread's trace. A file that is only resolved is not loaded. */
export type Event =
  [kind: 'load', file: string] | [kind: 'import' | 'require', file: string, parent: string, specifier: string];

export type Tracer = (event: Event) => void;

/** Each event is written at once, so that a crash loses nothing. */
export function openTrace(path: string): Tracer {
  const descriptor = openSync(path, 'a');
  return (event) => appendFileSync(descriptor, `${JSON.stringify(event)}\n`);
}

export function traceImport(trace: Tracer, specifier: string, context: ResolveContext, url: string): void {
  const { parentURL } = context;
  if (!url.startsWith('file:') || !parentURL?.startsWith('file:') || isRequire(context)) return;
  trace(['import', fileURLToPath(url), fileURLToPath(parentURL), specifier]);
}

export function traceLoad(trace: Tracer, url: string): void {
  if (url.startsWith('file:')) trace(['load', fileURLToPath(url)]);
}
