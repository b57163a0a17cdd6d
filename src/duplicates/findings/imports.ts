// Which package imports which, read downwards from the user's own code.

import { isInstalled, type Package, packageOfFile } from '../../packages/packages.js';
import { ensure } from '../../support/values.js';
import type { Graph } from './graph.js';

export interface Imports {
  /** The user's own packages, and those whose importer is not known. */
  roots: Package[];
  importedBy: Map<Package, Set<Package>>;
}

export function importsIn({ entries }: Graph): Imports {
  const roots: Package[] = [];
  const importedBy = new Map<Package, Set<Package>>();
  for (const [found, edges] of entries) {
    const importers = edges.map(([, , file]) => packageOfFile(file));
    const hasUnknownImporter = edges.length === 0 || importers.some((each) => !each || !entries.has(each));
    if (hasUnknownImporter || !isInstalled(found.root)) roots.push(found);
    for (const importer of importers) {
      if (importer) ensure(importedBy, importer, () => new Set()).add(found);
    }
  }
  return { roots, importedBy };
}
