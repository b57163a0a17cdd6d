import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { spawn } from 'cross-spawn';
import { failure } from '../../../support/errors.js';
import { quote } from '../../../support/text.js';
import { quoteForNode } from '../../findings/shell.js';
import { type Event, readTrace, TRACE_FOLDER } from '../../findings/trace.js';

export interface Run {
  exitCode: number | null;
  signal: NodeJS.Signals | null;
  /** One list for each thread of each process. */
  traces: Event[][];
}

/** A terminal sends these to the command as well, and a second Ctrl-C would cut a graceful stop short. */
const FROM_TERMINAL = ['SIGINT', 'SIGQUIT', 'SIGWINCH', 'SIGBREAK'];
const FROM_OTHERS = ['SIGHUP', 'SIGTERM', 'SIGUSR1', 'SIGUSR2', 'SIGALRM', 'SIGVTALRM', 'SIGABRT', 'SIGXCPU', 'SIGPWR'];

/** Forwards to the child each signal that would end the doctor. Returns a function that stops forwarding. */
function passSignals(child: ChildProcess): () => void {
  const signals = [...FROM_TERMINAL, ...FROM_OTHERS].filter((name) => name in constants.signals);
  function pass(signal: NodeJS.Signals): void {
    if (!process.stdin.isTTY || !FROM_TERMINAL.includes(signal)) child.kill(signal);
  }
  for (const signal of signals) process.on(signal, pass);
  return () => {
    for (const signal of signals) process.off(signal, pass);
  };
}

/** Under Node's permission model, Node must be allowed to read the probe and to write the trace. */
function allowProbe(args: string[], probe: string, folder: string): string[] {
  const flag = args.findIndex((argument) => /^--(experimental-)?permission$/.test(argument));
  if (flag < 0) return args;
  const grants = [
    `--allow-fs-read=${join(dirname(probe), '*')}`,
    `--allow-fs-read=${join(folder, '*')}`,
    `--allow-fs-read=${folder}`,
    `--allow-fs-write=${join(folder, '*')}`,
  ];
  const needed = grants.filter((grant) => !args.includes(`${grant.split('=')[0]}=*`));
  return [...args.slice(0, flag + 1), ...needed, ...args.slice(flag + 1)];
}

export async function runTraced(command: string, args: string[], probe: string): Promise<Run> {
  const folder = mkdtempSync(join(tmpdir(), 'absolute-singleton-'));
  const NODE_OPTIONS = `--require ${quoteForNode(probe)} ${process.env.NODE_OPTIONS ?? ''}`;
  const env = { ...process.env, NODE_OPTIONS, [TRACE_FOLDER]: folder };
  const child = spawn(command, allowProbe(args, probe, folder), { stdio: 'inherit', env });
  const stopPassing = passSignals(child);
  try {
    const [exitCode, signal] = await once(child, 'exit').catch((error) => {
      const reason = error.code === 'ENOENT' ? 'no such command' : error.code;
      throw failure('INVALID_ARGUMENT', `Cannot run ${quote(command)}: ${reason}.`);
    });
    const traces = readdirSync(folder).map((name) => readTrace(join(folder, name)));
    return { exitCode, signal, traces };
  } finally {
    stopPassing();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
