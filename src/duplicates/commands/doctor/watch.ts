// What a thread does with code besides having Node load it: evaluate it, read it, or hand it to another program.

import childProcess from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';
import { attempt } from '../../../support/values.js';
import type { Tracer } from '../../findings/trace.js';

const INSTALLED_SOURCE = /[\\/]node_modules[\\/].*\.[cm]?jsx?$/;

/** A proxy keeps the function's name, properties and prototype. A fault in `observe` never reaches the program. */
function watch(holder: object, name: string, observe: (args: unknown[]) => void): void {
  const original: unknown = Reflect.get(holder, name);
  if (typeof original !== 'function') return;
  const watched = new Proxy(original, {
    apply(target, receiver, args) {
      attempt(() => observe(args));
      return Reflect.apply(target, receiver, args);
    },
    construct(target, args, newTarget) {
      attempt(() => observe(args));
      return Reflect.construct(target, args, newTarget);
    },
  });
  Reflect.set(holder, name, watched);
}

/** Test runners evaluate modules through `vm`, and name each after its file. */
function watchEvaluation(trace: Tracer): void {
  function observe([, ...rest]: unknown[]): void {
    const options = rest.at(-1) as { filename?: string; identifier?: string } | string;
    const name = typeof options === 'string' ? options : (options.filename ?? options.identifier ?? '');
    const file = name.startsWith('file:') ? fileURLToPath(name) : name.replace(/\?.*/, '');
    if (isAbsolute(file)) trace(['evaluate', file]);
  }
  for (const name of ['compileFunction', 'runInThisContext', 'runInContext', 'Script', 'SourceTextModule']) {
    watch(vm, name, observe);
  }
}

function watchReads(trace: Tracer): void {
  const read = new Set<string>();
  function observe([file]: unknown[]): void {
    if (typeof file !== 'string' || read.has(file) || !INSTALLED_SOURCE.test(file)) return;
    read.add(file);
    trace(['read', isAbsolute(file) ? file : `${process.cwd()}/${file}`]);
  }
  watch(fs, 'readFileSync', observe);
  watch(fs, 'readFile', observe);
  watch(fs.promises, 'readFile', observe);
}

function watchPrograms(trace: Tracer): void {
  function observe([command, args]: unknown[]): void {
    trace(['spawn', [command, ...(Array.isArray(args) ? args : [])].map(String)]);
  }
  for (const name of ['spawnSync', 'execFileSync']) watch(childProcess, name, observe);
  watch(childProcess, 'execSync', ([line]) => observe(['sh', ['-c', line]]));
  // Every asynchronous way to start a program ends here.
  watch(childProcess.ChildProcess.prototype, 'spawn', ([options]) => {
    const { file, args } = options as { file: string; args: string[] };
    observe([file, args.slice(1)]);
  });
}

export function watchOtherUses(trace: Tracer): void {
  watchEvaluation(trace);
  watchReads(trace);
  watchPrograms(trace);
  syncBuiltinESMExports();
}
