// Tells whether an install changed anything but what it was meant to.

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { failure } from '../../../support/errors.js';
import { quote } from '../../../support/text.js';
import { ensure } from '../../../support/values.js';

export interface Resolution {
  importer: string;
  name: string;
  /** Absent if the dependency is not installed. */
  version: string | undefined;
}

export async function installedVersions(root: string): Promise<Resolution[]> {
  const script = fileURLToPath(new URL('fix-versions.js', import.meta.url));
  const options = { cwd: root, maxBuffer: Number.POSITIVE_INFINITY };
  const { stdout } = await promisify(execFile)(process.execPath, [script], options).catch((error) => {
    const reason = /^\w*Error: (.*)/m.exec(error.stderr)?.[1] ?? error.message;
    throw failure('INVALID_ARGUMENT', `Cannot read what is installed in ${quote(root)}: ${reason}`);
  });
  return JSON.parse(stdout);
}

/**
 * Describes each dependency that has another version in `after`, unless `mayMove` allows the old one to be replaced.
 * An importer that is gone, as a removed copy is, has no dependencies to compare.
 */
export function changesBetween(
  before: Resolution[],
  after: Resolution[],
  mayMove: (name: string, version: string) => boolean = () => false,
): string[] {
  const versionsNow = new Map<string, (string | undefined)[]>();
  for (const { importer, name, version } of after) ensure(versionsNow, `${importer} ${name}`, () => []).push(version);
  const changes = before.flatMap(({ importer, name, version }) => {
    const now = versionsNow.get(`${importer} ${name}`);
    if (!version || !now || now.includes(version) || (now[0] && mayMove(name, version))) return [];
    return `${name} from ${version} to ${now[0] ?? 'nothing'} for ${importer}`;
  });
  return [...new Set(changes)];
}
