// The report for people: a count, each root cause with its tree, what was left out, and what to do.

import type { Finding } from './findings.js';
import { nextSteps, type Source } from './next-steps.js';
import { indented, type Paint, painter } from './style.js';
import { treeOf } from './tree.js';

export interface Report {
  source: Source;
  shown: Finding[];
  /** The findings that are only counted. */
  folded?: Finding[];
  /** The names of the accepted duplicates. */
  ignored?: string[];
  unseen?: string[];
  /** Set if `--fix` has just changed what is installed. */
  isFixed?: boolean;
}

const VERBS: Record<Source, string> = { check: 'is installed', doctor: 'was loaded', bundle: 'was loaded' };

const REASONS: Record<Finding['reason'], string> = {
  versions: 'its importers get different versions',
  peers: 'each set of peers has its own copy',
  installs: 'one version is in several places',
  builds: 'both its ESM and its CJS build are used',
};

const MOST_NAMED = 8;

function namesOf(findings: Finding[]): string {
  const names = [...new Set(findings.map(({ name }) => name))];
  const named = names.slice(0, MOST_NAMED).join(', ');
  return names.length > MOST_NAMED ? `${named} and ${names.length - MOST_NAMED} more` : named;
}

/** Each finding whose cause is not shown, with the findings that follow from it. A cause precedes those. */
function byCause(shown: Finding[]): Map<Finding, Finding[]> {
  const groups = new Map<Finding, Finding[]>();
  for (const finding of shown) {
    const cause = [...groups.keys()].findLast(({ name }) => name === finding.causedBy);
    if (cause) groups.get(cause)?.push(finding);
    else groups.set(finding, []);
  }
  return groups;
}

function countOf(total: number, causes: number): string {
  const found = `Found ${total} duplicate ${total === 1 ? 'package' : 'packages'}`;
  return causes === total ? `${found}.` : `${found}, with ${causes} root ${causes === 1 ? 'cause' : 'causes'}.`;
}

function verdictOf({ source, folded = [], ignored = [], unseen = [], isFixed }: Report): string {
  if (isFixed && source === 'doctor')
    return 'The fix is installed, but the command was not run again. Run doctor once more to see what it loads now.';
  const doubled = `${VERBS[source]} more than once`;
  if (unseen.length > 0) return `In what could be seen, nothing of the application ${doubled}.`;
  if (folded.length > 0)
    return source === 'check'
      ? `No direct dependency, peer or listed package ${doubled}, but other packages are.`
      : `None of the application's packages ${doubled}.`;
  return ignored.length > 0 ? `No package ${doubled}, except those that you ignore.` : `No package ${doubled}.`;
}

function blockOf(cause: Finding, consequences: Finding[], source: Source, paint: Paint): string[] {
  const { name, copies, reason } = cause;
  const lines = treeOf(cause, paint);
  if (consequences.length > 0) {
    const described = consequences.map((each) => {
      const versions = new Set(each.copies.flatMap(({ version }) => version ?? []));
      return versions.size > 0 ? `${each.name} (${[...versions].join(', ')})` : each.name;
    });
    lines.push(paint('plain', `Doubled only because of it: ${described.join(', ')}.`));
  }
  const heading = `${name} ${VERBS[source]} ${copies.length} times: ${REASONS[reason]}.`;
  return [paint('problem', heading), ...indented(lines)];
}

function leftOut({ source, folded = [], ignored = [] }: Report): string[] {
  const counted =
    source === 'check'
      ? [
          `Doubled deeper in the tree, and not judged (${folded.length}): ${namesOf(folded)}.`,
          'They may do harm, but --fail passes over them. Add --all to judge them all, or --fail-on NAMES for some.',
        ]
      : [`Doubled inside tools only: ${namesOf(folded)}. --all shows them.`];
  return [...(folded.length > 0 ? counted : []), ...(ignored.length > 0 ? [`Ignored: ${ignored.join(', ')}.`] : [])];
}

export function reportOf(report: Report, colour: boolean): string {
  const { source, shown, folded = [], unseen = [] } = report;
  const paint = painter(colour);
  const groups = byCause(shown);
  const hasUnjudged = source === 'check' && folded.length > 0;
  const opening =
    shown.length > 0
      ? paint('heading', countOf(shown.length, groups.size))
      : paint(unseen.length > 0 || hasUnjudged ? 'problem' : 'success', verdictOf(report));
  const blocks = [
    [opening],
    ...[...groups].map(([cause, consequences]) => blockOf(cause, consequences, source, paint)),
    leftOut(report).map((line) => paint('aside', line)),
    ...unseen.map((text) => [paint('plain', text)]),
    shown.length > 0 ? nextSteps([...groups.keys()], source, paint) : [],
  ];
  const paragraphs = blocks.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'));
  return `${paragraphs.join('\n\n')}\n`;
}
