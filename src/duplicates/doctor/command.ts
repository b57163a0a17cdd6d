import { writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { quote } from '../../support/text.js';
import { packageOf } from '../packages/manifest.js';
import { warnOnce } from '../packages/warn-once.js';
import { findingsOfRun } from './findings.js';
import { printable, reportOf } from './report.js';
import { runTraced } from './run.js';

const HELP = `Usage: absolute-singleton doctor [options] -- COMMAND [ARGS]

Runs the command and reports each package that one thread loaded more than once.

  --json           report as JSON, on standard output
  --output FILE    write the report to a file instead
  --fail           exit with 1 on a finding
  --fail-on NAMES  the same, for these packages only (comma-separated)
  --help, --version`;

const OPTIONS = {
  json: { type: 'boolean' },
  output: { type: 'string' },
  fail: { type: 'boolean' },
  'fail-on': { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const misuse = (fault: string): Error => new Error(`${fault}. Run: absolute-singleton doctor -- COMMAND`);

async function main(argv: string[]): Promise<void> {
  const split = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const { values, positionals } = parseArgs({ args: argv.slice(0, split), options: OPTIONS, allowPositionals: true });
  const [command, ...args] = argv.slice(split + 1);
  if (values.help) return console.log(HELP);
  if (values.version) return console.log(packageOf(fileURLToPath(new URL('.', import.meta.url)))?.version);
  const asked = positionals.join(' ');
  if (asked && asked !== 'doctor') throw misuse(`${quote(asked)} is not understood`);
  if (!asked || !command) throw misuse('A command is missing');
  // A bad path or manifest should show before the command runs, not after.
  const application = packageOf(process.cwd())?.root ?? process.cwd();
  if (values.output) writeFileSync(values.output, '');

  const { exitCode, signal, traces } = await runTraced(
    command,
    args,
    fileURLToPath(new URL('doctor-probe.cjs', import.meta.url)),
  );
  if (!traces.length)
    warnOnce('doctor', 'the command started no Node process that kept NODE_OPTIONS, so nothing was seen.');
  const findings = findingsOfRun(traces, application);
  const colour = !values.output && process.stderr.isTTY && process.stderr.hasColors();
  const report = values.json
    ? `${JSON.stringify({ format: 1, exitCode, signal, findings }, null, 2)}\n`
    : reportOf(findings, colour);
  if (values.output) writeFileSync(values.output, report);
  else await new Promise((done) => (values.json ? process.stdout : process.stderr).write(report, done));

  const watched = values['fail-on']?.split(/[\s,]+/);
  const fails = findings.some(({ name }) => watched?.includes(name) ?? values.fail);
  process.exitCode = signal ? 128 + constants.signals[signal] : exitCode || Number(fails);
  if (signal) process.kill(process.pid, signal);
}

export async function runCommand(argv: string[]): Promise<void> {
  try {
    await main(argv);
  } catch (error) {
    console.error(`absolute-singleton: ${printable((error as Error).message)}`);
    process.exitCode = 2;
  }
}
