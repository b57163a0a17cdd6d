// Each thread of the command writes what it loads to a file of its own, a line of JSON for each event.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { reasonOf } from '../../support/errors.js';
import { attempt } from '../../support/values.js';
import { isRequire, type ResolveContext } from '../node/node-loader.js';
import { warnOnce } from '../node/warn-once.js';

export const TRACE_FOLDER = 'ABSOLUTE_SINGLETON_DOCTOR';

export type Edge = [kind: 'import' | 'require', file: string, importer: string, specifier: string];

export type Event =
  | Edge
  /** A file that is only resolved is not loaded. A bundler also tells its size. */
  | [kind: 'load', file: string, bytes?: number | undefined]
  /** An ES module that was required, whose imports this Node does not show. */
  | [kind: 'escape', file: string]
  | [kind: 'start', application: string, script: string | null]
  /** The trace is a plugin's, of what its tool resolved. */
  | [kind: 'plugin', tool: string, listed: string[]]
  /** The Node loader was started by a plugin, with this list. */
  | [kind: 'loader', listed: string[]]
  /** The plugin's tool serves a browser, whose loads nobody sees. */
  | [kind: 'serve']
  /** A file that was run through `vm`, as a test runner does. */
  | [kind: 'evaluate', file: string]
  /** An installed source file that was read, perhaps by a bundler. */
  | [kind: 'read', file: string]
  | [kind: 'spawn', command: string[]]
  | [kind: 'gap', text: string];

export type Tracer = (event: Event) => void;

// The program may stub these later.
const { openSync, writeSync, existsSync } = fs;
const { stringify } = JSON;

/** A path for this thread's trace, under `doctor`. A daemon may outlive the doctor and its folder. */
export function newTracePath(): string | undefined {
  const folder = process.env[TRACE_FOLDER];
  try {
    return folder && existsSync(folder) ? join(folder, randomUUID()) : undefined;
  } catch {
    // Node's permission model forbids this check. Opening the trace will report the problem.
    return join(folder as string, randomUUID());
  }
}

/** Each event is written at once, so that a crash loses nothing. A failure to write never reaches the program. */
export function openTrace(path: string): Tracer {
  let descriptor: number | undefined;
  let unwritten = '';
  function flush(): void {
    descriptor ??= openSync(path, 'a');
    writeSync(descriptor, unwritten);
    unwritten = '';
  }
  process.once('exit', () => {
    try {
      if (unwritten) flush();
    } catch (error) {
      warnOnce(
        'doctor',
        `process ${process.pid} could not be traced in full (${reasonOf(error)}), so the report lacks some of what it loaded.`,
      );
    }
  });
  return (event) => {
    unwritten += `${stringify(event)}\n`;
    try {
      flush();
    } catch {
      // The file system may be mocked for now, or the descriptor closed. The next event tries again.
      descriptor = undefined;
    }
  };
}

export function writeTrace(path: string, events: Event[]): void {
  fs.writeFileSync(path, events.map((event) => `${stringify(event)}\n`).join(''));
}

export function traceImport(trace: Tracer, specifier: string, context: ResolveContext, url: string): void {
  const { parentURL } = context;
  if (!url.startsWith('file:') || !parentURL?.startsWith('file:') || isRequire(context)) return;
  trace(['import', fileURLToPath(url), fileURLToPath(parentURL), specifier]);
}

export function traceLoad(trace: Tracer, url: string): void {
  if (!url.startsWith('file:')) return;
  trace(['load', fileURLToPath(url)]);
  const settings = url.includes('/dedupe.js?') && new URL(url).searchParams.get('settings');
  if (settings) trace(['loader', attempt(() => JSON.parse(settings).names) ?? []]);
}

/** A kill may have cut the last line short, so only ended lines count. */
export function readTrace(path: string): Event[] {
  const lines = fs.readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return lines.map((line): Event => {
    try {
      return JSON.parse(line);
    } catch {
      return ['gap', 'Part of a trace could not be read.'];
    }
  });
}
