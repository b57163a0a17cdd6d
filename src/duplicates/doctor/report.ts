import type { Finding } from './findings.js';

const REASONS: Record<Finding['reason'], string> = {
  versions: 'different versions are installed for its importers',
  peers: 'pnpm installed one version for each set of peers',
  installs: 'one version is installed in several places',
  builds: 'both its ESM and its CJS build were loaded',
};

/** Names and paths come from other people's files, so they may not steer the terminal. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (char) => `\\x${char.charCodeAt(0).toString(16)}`);

export function reportOf(findings: Finding[], colour: boolean): string {
  if (!findings.length) return 'No package was loaded more than once.\n';
  const blocks = findings.map(({ name, reason, copies, remedy }) => {
    const heading = printable(`${name} was loaded ${copies.length} times: ${REASONS[reason]}.`);
    const lines = copies.flatMap(({ version, path, loadedBy }) => [
      `  ${version ?? 'no version'}  ${path}`,
      `    loaded by ${loadedBy.map(({ name, range }) => (range ? `${name} (${range})` : name)).join(', ') || 'the command'}`,
    ]);
    return [colour ? `\x1b[1;33m${heading}\x1b[0m` : heading, ...[...lines, `  ${remedy}`].map(printable)].join('\n');
  });
  return `\n${blocks.join('\n\n')}\n`;
}
