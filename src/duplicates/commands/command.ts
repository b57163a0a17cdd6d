import { writeFileSync } from 'node:fs';
import { createRequire, syncBuiltinESMExports } from 'node:module';
import { constants } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { workingPackageRoot } from '../../packages/application.js';
import { ancestors } from '../../packages/manifests.js';
import { packageAt, packageOfFile } from '../../packages/packages.js';
import { hasFile } from '../../packages/project.js';
import { reasonOf } from '../../support/errors.js';
import { quote } from '../../support/text.js';
import { type Finding, findingsIn, isInternal } from '../findings/findings.js';
import { eventsOf, graphOf } from '../findings/graph.js';
import { reportOf } from '../findings/report.js';
import { printable, warnOnce } from '../node/warn-once.js';
import { splitNames } from '../rule/settings.js';
import { gapsOf } from './doctor/gaps.js';
import { runTraced } from './doctor/run.js';

const HELP = `Usage: absolute-singleton doctor [options] -- COMMAND [ARGS]

Runs the command and reports each package that one thread loaded more than once.

  --all            also show what is doubled only inside tools and launchers
  --json           report as JSON, on standard output
  --output FILE    write the report to a file instead
  --fail           exit with 1 on a finding, or if the command could not be seen
  --fail-on NAMES  the same, for these packages only (comma-separated)
  --help, --version`;

const OPTIONS = {
  all: { type: 'boolean' },
  json: { type: 'boolean' },
  output: { type: 'string' },
  fail: { type: 'boolean' },
  'fail-on': { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

type Flags = ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values'];

function misuse(fault: string): Error {
  return new Error(`${fault}. Run: absolute-singleton doctor -- COMMAND`);
}

/** Under Yarn's Plug'n'Play, packages are in archives that only the project's own runtime can open. */
function enterPlugAndPlay(applications: string[]): void {
  const root = applications.flatMap(ancestors).find((folder) => hasFile(folder, '.pnp.cjs'));
  if (!root || process.versions.pnp) return;
  createRequire(import.meta.url)(join(root, '.pnp.cjs')).setup();
  syncBuiltinESMExports();
}

async function examine(command: string, args: string[], flags: Flags): Promise<void> {
  // A bad path or manifest should show before the command runs, not after.
  for (const folder of [process.cwd(), workingPackageRoot()]) packageAt(folder);
  if (flags.output) writeFileSync(flags.output, '');
  const { exitCode, signal, traces } = await runTraced(
    command,
    args,
    fileURLToPath(new URL('doctor-probe.cjs', import.meta.url)),
  );

  enterPlugAndPlay(eventsOf(traces.flat(), 'start').map(([, application]) => application));
  const watched = splitNames(flags['fail-on']);
  const graphs = traces.map(graphOf);
  const findings = findingsIn(graphs).filter(({ relevance }) => flags.all || relevance !== 'launcher');
  const isShown = (finding: Finding): boolean => flags.all || !isInternal(finding) || watched.includes(finding.name);
  const gaps = gapsOf(traces, graphs, [command, ...args], watched);

  const [shown, folded] = [findings.filter(isShown), findings.filter((finding) => !isShown(finding))];
  const colour = !flags.output && process.stderr.isTTY && process.stderr.hasColors();
  const unseen = gaps.map(({ text, cure }) => ({ text, cure }));
  const report = flags.json
    ? `${JSON.stringify({ format: 1, exitCode, signal, findings, unseen }, null, 2)}\n`
    : reportOf({ shown, folded, unseen: gaps.map(({ text }) => text) }, colour);
  if (flags.json || flags.output) for (const { text } of gaps) warnOnce('doctor', text);
  if (flags.output) writeFileSync(flags.output, report);
  else await new Promise((done) => (flags.json ? process.stdout : process.stderr).write(report, done));

  const isGuarding = flags.fail || watched.length > 0;
  const fails =
    gaps.some(({ isBlind }) => isBlind) || shown.some(({ name }) => watched.length === 0 || watched.includes(name));
  process.exitCode = signal ? 128 + constants.signals[signal] : exitCode || Number(isGuarding && fails);
  if (signal) process.kill(process.pid, signal);
}

async function main(argv: string[]): Promise<void> {
  const split = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const { values, positionals } = parseArgs({ args: argv.slice(0, split), options: OPTIONS, allowPositionals: true });
  const [command, ...args] = argv.slice(split + 1);
  if (values.help) return console.log(HELP);
  if (values.version) return console.log(packageOfFile(fileURLToPath(import.meta.url))?.version);
  const asked = positionals.join(' ');
  if (asked && asked !== 'doctor') throw misuse(`${quote(asked)} is not understood`);
  if (!asked || !command) throw misuse('A command is missing');
  await examine(command, args, values);
}

export async function runCommand(argv: string[]): Promise<void> {
  try {
    await main(argv);
  } catch (error) {
    console.error(`absolute-singleton: ${printable(reasonOf(error))}`);
    process.exitCode = 2;
  }
}
