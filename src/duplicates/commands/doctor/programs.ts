// Programs that are not Node, and so may bundle or run the application's packages without leaving a trace.

import { closeSync, openSync, readSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { ancestors } from '../../../packages/manifests.js';
import { attempt } from '../../../support/values.js';

const SHELL = /^((ba|da|z)?sh|cmd)$/;

/** Other runtimes, esbuild, and what runs commands that we cannot read. */
const KNOWN_BY_NAME = /^(esbuild|bun|bunx|deno|make|.*\.sh)$/;

/** The start of a script holds its interpreter, or in a package manager's shim the command that it runs. */
const HEAD_BYTES = 4096;

function nameOf(program: string): string {
  return basename(program).replace(/\.(exe|cmd)$/i, '');
}

function headOf(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return head.toString('latin1', 0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}

function isInstalledBinary(program: string, application: string): boolean {
  const candidates = /[\\/]/.test(program)
    ? [resolve(application, program)].filter((file) => file.includes('node_modules'))
    : ancestors(application).map((folder) => join(folder, 'node_modules/.bin', program));
  const [head] = candidates.flatMap((file) => attempt(() => headOf(file)) ?? []);
  return head !== undefined && !/^#!.*\bnode\b/s.test(head);
}

/** A shell's line is split only roughly, since just the first word of each of its commands matters. */
function programsIn([program = '', ...args]: string[]): string[] {
  // This is esbuild as a library, which loaders such as tsx use to compile one file.
  if (args.some((argument) => argument.startsWith('--service='))) return [];
  if (!SHELL.test(nameOf(program))) return [program];
  const line = args.find((argument) => !/^(-\w+|\/\w)$/.test(argument)) ?? '';
  return line.split(/[;&|()\n]+/).flatMap((command) => {
    const words = (command.match(/"[^"]*"|'[^']*'|\S+/g) ?? []).map((word) => word.replace(/^["']|["']$/g, ''));
    const start = words.findIndex((word) => !/^(\w+=|(env|exec)$)/.test(word));
    if (start < 0) return [];
    return SHELL.test(nameOf(words[start] ?? '')) ? programsIn(words.slice(start)) : words.slice(start, start + 1);
  });
}

/** The names of such programs among these commands. */
export function untracedPrograms(commands: string[][], application: string): string[] {
  const programs = [...new Set(commands.flatMap(programsIn))].filter((program) => nameOf(program) !== 'node');
  const untraced = programs.filter((each) => KNOWN_BY_NAME.test(nameOf(each)) || isInstalledBinary(each, application));
  return [...new Set(untraced.map(nameOf))];
}
