// Vite's server build leaves dependencies to Node. Those that lead to another copy are taken in, and the rest are looked through.

import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageNameOf } from '../../../support/manifests.js';
import { resolveImport } from '../../../support/resolve-import.js';
import { attempt, ensure } from '../../../support/values.js';
import type { Edge } from '../../doctor/trace.js';
import { exportedNames, readModule } from '../../packages/module-graph.js';
import { installedFrom, isInstalled, type Package, packageOfFile, readablePackageAt } from '../../packages/packages.js';
import { areSeparate, shapeOf } from '../builds.js';
import { judge } from '../rule.js';
import type { Settings } from '../settings.js';

const manifestOf = (root: string): string => join(root, 'package.json');

function dependenciesOf({ dependencies, optionalDependencies, peerDependencies }: Package): string[] {
  return Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
}

/** The file that Node would load. */
export function fileUnderNode(kind: Edge[0], specifier: string, importer: string): string | undefined {
  return attempt(() =>
    kind === 'require' ? createRequire(importer).resolve(specifier) : fileURLToPath(resolveImport(specifier, importer)),
  );
}

/** The installed packages that lead to another copy of a listed one, which the rule would replace. */
export function packagesToBundle(settings: Settings): string[] {
  const { root, names } = settings;
  const application = readablePackageAt(root);
  const usersOf = new Map<Package, Package[]>(application ? [[application, []]] : []);
  const leading = new Set<Package>();
  for (const user of usersOf.keys()) {
    const forTests = user === application ? Object.keys(user.devDependencies ?? {}) : [];
    for (const name of [...dependenciesOf(user), ...forTests]) {
      const found = installedFrom(user.root, name);
      if (!found) continue;
      const isAnotherCopy = names.includes(String(found.name)) && found !== installedFrom(root, String(found.name));
      if (!isAnotherCopy) ensure(usersOf, found, () => []).push(user);
      else if ('name' in (judge(settings, { specifier: name, importer: manifestOf(user.root) }) ?? {}))
        leading.add(user);
    }
  }
  for (const found of leading) for (const user of usersOf.get(found) ?? []) leading.add(user);
  return [...leading].filter((found) => isInstalled(found.root)).map(({ name }) => String(name));
}

/** In the output, a bare import means the application's copy, whichever the importer had. */
export function wouldChangeCopy({ root }: Settings, specifier: string, importer: string): boolean {
  const name = packageNameOf(specifier) ?? '';
  const theirs = name && installedFrom(dirname(importer), name);
  return !!theirs && theirs !== installedFrom(root, name);
}

/** Before Vite 8, a bundled `require` of what is left to Node becomes a default import, unless this says otherwise. */
export function isRequiredAsNamespace({ root }: Settings, specifier: string): boolean {
  const [esm, cjs] = (['import', 'require'] as const).map((kind) => fileUnderNode(kind, specifier, manifestOf(root)));
  if (!esm || !readModule(esm)) return false;
  return !cjs || !exportedNames(esm)?.has('default') || shapeOf({ esm, cjs }) === 'namespace';
}

/** How the packages below `entries` load the listed ones, as far as their manifests and entry files show. */
export function edgesBelow(entries: string[], names: string[]): Edge[] {
  const edges: Edge[] = [];
  const entryOf = new Map(entries.map((file) => [packageOfFile(file), file]));
  for (const [user, entry] of entryOf) {
    const kind = readModule(entry) ? 'import' : 'require';
    for (const name of user ? dependenciesOf(user) : []) {
      const file = fileUnderNode(kind, name, entry);
      if (!file) continue;
      if (!entryOf.has(packageOfFile(file))) entryOf.set(packageOfFile(file), file);
      if (!names.includes(name)) continue;
      const esm = fileUnderNode('import', name, entry) ?? file;
      edges.push([kind, areSeparate({ esm, cjs: file }) ? file : esm, entry, name]);
    }
  }
  return edges;
}
