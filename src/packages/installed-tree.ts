// Follows an application's dependencies through what is installed, without running any of it.

import { ensure } from '../support/values.js';
import { installedFrom, type Package } from './packages.js';

type Kind = 'regular' | 'development' | 'optional' | 'peer';

export interface Dependency {
  importer: Package;
  /** The name that the importer knows it by, which differs behind an alias. */
  name: string;
  kind: Kind;
  /** The copy that the importer would load. Absent if none is installed. */
  copy: Package | undefined;
}

/** Workspaces share most of their packages. */
const dependenciesByPackage = new WeakMap<Package, Dependency[]>();

function dependenciesOf(importer: Package, isApplication: boolean): Dependency[] {
  // Where a name is in two fields, the later one counts.
  const fields: [Kind, object | undefined][] = [
    ['peer', importer.peerDependenciesMeta],
    ['peer', importer.peerDependencies],
    ['development', isApplication ? importer.devDependencies : undefined],
    ['regular', importer.dependencies],
    ['optional', importer.optionalDependencies],
  ];
  const kinds = new Map<string, Kind>();
  for (const [kind, field] of fields) {
    for (const name of Object.keys(field ?? {})) kinds.set(name, kind);
  }
  return [...kinds].map(([name, kind]) => ({ importer, name, kind, copy: installedFrom(importer.root, name) }));
}

/** Each dependency of the application, and of every package that it reaches; the nearest first. */
export function installedTree(application: Package): Dependency[] {
  const tree: Dependency[] = [];
  const reached = new Set([application]);
  for (const importer of reached) {
    const dependencies =
      importer === application
        ? dependenciesOf(importer, true)
        : ensure(dependenciesByPackage, importer, () => dependenciesOf(importer, false));
    for (const dependency of dependencies) {
      tree.push(dependency);
      if (dependency.copy) reached.add(dependency.copy);
    }
  }
  return tree;
}
