import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { failure } from '../../support/errors.js';
import { quote } from '../../support/text.js';
import { type Event, TRACE_FOLDER } from './trace.js';

export interface Run {
  exitCode: number | null;
  signal: NodeJS.Signals | null;
  /** One list for each thread of each process. */
  traces: Event[][];
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A kill may have cut the last line short, so only ended lines count. */
const readTrace = (path: string): Event[] =>
  readFileSync(path, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export async function runTraced(command: string, args: string[], probe: string): Promise<Run> {
  const folder = mkdtempSync(join(tmpdir(), 'absolute-singleton-'));
  const NODE_OPTIONS = `--require "${probe.replace(/["\\]/g, '\\$&')}" ${process.env.NODE_OPTIONS ?? ''}`;
  const child = spawn(command, args, {
    stdio: 'inherit',
    env: { ...process.env, NODE_OPTIONS, [TRACE_FOLDER]: folder },
  });
  // A terminal sends Ctrl-C to the command as well, and a second one would cut a graceful stop short.
  const pass = (signal: NodeJS.Signals): unknown => (signal === 'SIGINT' && process.stdin.isTTY) || child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, pass);
  try {
    const [exitCode, signal] = await once(child, 'exit').catch((error) => {
      throw failure(
        'INVALID_ARGUMENT',
        `Cannot run ${quote(command)}: ${error.code === 'ENOENT' ? 'no such command' : error.code}.`,
      );
    });
    return { exitCode, signal, traces: readdirSync(folder).map((name) => readTrace(join(folder, name))) };
  } finally {
    for (const signal of SIGNALS) process.off(signal, pass);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
