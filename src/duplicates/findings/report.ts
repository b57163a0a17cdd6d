import { printable } from '../node/warn-once.js';
import { type Copy, type Finding, isInternal } from './findings.js';

const REASONS: Record<Finding['reason'], string> = {
  versions: 'different versions are installed for its importers',
  peers: 'one version is installed for each set of peers',
  installs: 'one version is installed in several places',
  builds: 'both its ESM and its CJS build were loaded',
};

const LONGEST_REPEATED = 120;

function linesOf({ version, path, loadedBy, bytes }: Copy): string[] {
  const importers = loadedBy.map(({ name, range }) => (range ? `${name} (${range})` : name)).join(', ');
  const size = bytes === undefined ? '' : `  ${bytes.toLocaleString('en')} bytes`;
  return [`  ${version ?? 'no version'}  ${path}${size}`, `    loaded by ${importers || 'the command'}`];
}

export function describeFinding({ name, reason, copies, remedy }: Finding, colour = false): string {
  const heading = printable(`${name} was loaded ${copies.length} times: ${REASONS[reason]}.`);
  const lines = [...copies.flatMap(linesOf), `  ${remedy}`].map(printable);
  return [colour ? `\x1b[1;33m${heading}\x1b[0m` : heading, ...lines].join('\n');
}

export interface Report {
  shown: Finding[];
  folded: Finding[];
  unseen: string[];
}

function verdictOf({ folded, unseen }: Report): string {
  if (unseen.length > 0) return 'In what could be seen, nothing of the application was loaded more than once.';
  return folded.length > 0
    ? "None of the application's packages was loaded more than once."
    : 'No package was loaded more than once.';
}

/** One line often cures several, and is long. */
function withoutRepeats(findings: Finding[]): Finding[] {
  return findings.map((finding) => {
    const first = findings.find(({ remedy, cure }) => remedy === finding.remedy && cure.kind !== 'none');
    const isRepeat = first && first !== finding && finding.remedy.length > LONGEST_REPEATED;
    return isRepeat ? { ...finding, remedy: `The cure for ${first.name} above is for this too.` } : finding;
  });
}

export function reportOf(report: Report, colour: boolean): string {
  const { shown, folded, unseen } = report;
  const names = [...new Set(folded.filter(isInternal).map(({ name }) => name))].join(', ');
  const blocks = [
    ...unseen.map(printable),
    ...(shown.length > 0
      ? withoutRepeats(shown).map((finding) => describeFinding(finding, colour))
      : [verdictOf(report)]),
    ...(names ? [printable(`Doubled inside tools only: ${names}. --all shows them.`)] : []),
  ];
  return `${blocks.join('\n\n')}\n`;
}
