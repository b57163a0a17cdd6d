// Under Node, the build of a listed package that is asked for first serves both `import` and `require`. So a program
// that uses only one is left as it was. The claims are in shared memory, since imports may resolve on another thread.

import { join } from 'node:path';
import { requiredBelow } from '../../../packages/module-graph.js';
import { installedFrom, packageOfFile } from '../../../packages/packages.js';
import { fileUnderNode } from '../../../packages/resolve-import.js';
import { ensure } from '../../../support/values.js';
import { areSeparate, type Builds } from '../../rule/builds.js';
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

/** Nothing unless the file belongs to the application's copy of a listed package. */
function listedNameOf({ root, names }: Settings, file: string): string | undefined {
  const found = packageOfFile(file);
  return found?.name && names.includes(found.name) && found === installedFrom(root, found.name)
    ? found.name
    : undefined;
}

/** Gives whether `format` is the one that serves this package. */
function claim({ names, claims }: NodeSettings, name: string, format: Format): boolean {
  const mine = FORMATS.indexOf(format) + 1;
  return (Atomics.compareExchange(claims, names.indexOf(name), 0, mine) || mine) === mine;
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
  const name = listedNameOf(settings, file);
  if (!name) return undefined;
  const [main, builds] = [buildsOf(settings, name), buildsOf(settings, specifier ?? name)];
  const hasTwoBuilds =
    builds.esm && builds.cjs ? builds.esm !== builds.cjs : main.esm && main.cjs && main.esm !== main.cjs;
  if (!hasTwoBuilds || builds[format] !== file) return undefined;
  return claim(settings, name, format) ? undefined : builds;
}

/** If `file` is an inner file of a listed package's CommonJS build, and the ES build came first: both builds' entries. */
export function rivalOfInnerFile(settings: NodeSettings, file: string): Builds | undefined {
  const name = listedNameOf(settings, file);
  if (!name || Atomics.load(settings.claims, settings.names.indexOf(name)) === FORMATS.indexOf('cjs') + 1)
    return undefined;
  const { esm, cjs } = buildsOf(settings, name);
  if (!esm || !cjs || esm === cjs || file === cjs || !requiredBelow(cjs).has(file)) return undefined;
  return claim(settings, name, 'cjs') || !areSeparate({ esm, cjs }) ? undefined : { esm, cjs };
}
