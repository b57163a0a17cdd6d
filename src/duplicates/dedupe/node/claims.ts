// Under Node, the build of a listed package that is asked for first serves both `import` and `require`. So a program
// that uses only one is left as it was. The claims are in shared memory, since imports may resolve on another thread.

import { join } from 'node:path';
import { installedFrom, packageOfFile } from '../../../packages/packages.js';
import { fileUnderNode } from '../../../packages/resolve-import.js';
import { ensure } from '../../../support/values.js';
import type { Builds } from '../../rule/builds.js';
import type { Settings } from '../../rule/settings.js';

export interface NodeSettings extends Settings {
  /** For each name: 0, or the number of the format that was first. */
  claims: Int32Array;
}

export type Format = keyof Builds;

const FORMATS: Format[] = ['esm', 'cjs'];

const buildsBySpecifier = new Map<string, Partial<Record<Format, string | undefined>>>();

function buildsOf({ root }: Settings, specifier: string): Partial<Record<Format, string | undefined>> {
  const importer = join(root, 'package.json');
  return ensure(buildsBySpecifier, specifier, () => ({
    esm: fileUnderNode('import', specifier, importer),
    cjs: fileUnderNode('require', specifier, importer),
  }));
}

/**
 * If `file` is an entry of a listed package whose other build came first: both builds' entries, of which the other may
 * be missing. `specifier` is what was redirected, if anything; a package's own files reach its entry by path.
 */
export function rivalOf(
  settings: NodeSettings,
  format: Format,
  file: string,
  specifier?: string,
): Partial<Record<Format, string | undefined>> | undefined {
  const found = packageOfFile(file);
  const index = settings.names.indexOf(found?.name ?? '');
  if (!found?.name || index < 0 || found !== installedFrom(settings.root, found.name)) return undefined;
  const [main, builds] = [buildsOf(settings, found.name), buildsOf(settings, specifier ?? found.name)];
  const hasTwoBuilds =
    builds.esm && builds.cjs ? builds.esm !== builds.cjs : main.esm && main.cjs && main.esm !== main.cjs;
  if (!hasTwoBuilds || builds[format] !== file) return undefined;
  const mine = FORMATS.indexOf(format) + 1;
  const first = Atomics.compareExchange(settings.claims, index, 0, mine) || mine;
  return first === mine ? undefined : builds;
}
