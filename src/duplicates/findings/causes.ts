// Separates root causes from their consequences. For example, two copies of a driver usually bring two copies of its
// dependencies.

import { compare, valid } from 'semver';
import { installedFrom, type Package, packageOfFile } from '../../packages/packages.js';
import { accepts, declared } from '../../packages/ranges.js';
import { type Duplicate, peersApart } from './duplicates.js';
import { type Imports, importsIn } from './imports.js';
import type { Edge } from './trace.js';

function reachable({ roots, importedBy }: Imports, dropped: Package[]): Set<Package> {
  const reached = new Set(roots.filter((root) => !dropped.includes(root)));
  for (const importer of reached) {
    for (const found of importedBy.get(importer) ?? []) {
      if (!dropped.includes(found)) reached.add(found);
    }
  }
  return reached;
}

/** The copy that a cure leaves: one that suits every importer, the application's if possible, or else the newest. */
function survivorOf({ name, copies, graph }: Duplicate): Package | undefined {
  const versionOf = ({ version }: Package): string => valid(version) ?? '0.0.0';
  const newestFirst = copies.map((copy) => copy.package).sort((a, b) => compare(versionOf(b), versionOf(a)));
  const ours = installedFrom(graph.application, name);
  const suitsAll = (candidate: Package): boolean =>
    copies.every(({ package: has, edges }) =>
      edges.every(([, , file]) =>
        accepts(declared(packageOfFile(file), name).range, has.version, versionOf(candidate)),
      ),
    );
  const candidates = [...newestFirst.filter(({ root }) => root === ours?.root), ...newestFirst];
  return candidates.find(suitsAll) ?? newestFirst[0];
}

/** The packages that nothing would load once `duplicate` had one copy. */
function goneWithCure(duplicate: Duplicate, imports: Imports, before: Set<Package>): Set<Package> {
  const survivor = survivorOf(duplicate);
  const dropped = duplicate.copies.map((copy) => copy.package).filter((found) => found !== survivor);
  const roots = survivor ? [survivor, ...imports.roots] : imports.roots;
  const after = reachable({ ...imports, roots }, dropped);
  return new Set([...before].filter((found) => !after.has(found)));
}

function causesAmongCopies(installed: Duplicate[]): Map<Duplicate, Duplicate> {
  const [first, second] = installed;
  if (!first || !second) return new Map();
  const imports = importsIn(first.graph);
  const before = reachable(imports, []);
  const gone = new Map(installed.map((duplicate) => [duplicate, goneWithCure(duplicate, imports, before)]));
  const peers = new Map(installed.map((duplicate) => [duplicate, peersApart(duplicate.copies)]));

  function follows(duplicate: Duplicate, cause: Duplicate): boolean {
    if (duplicate === cause) return false;
    // An importer chooses its peer, so the peer splits the package that uses it, and not the other way round.
    if (peers.get(cause)?.includes(duplicate.name)) return false;
    if (duplicate.reason === 'peers' && peers.get(duplicate)?.join() === cause.name) return true;
    return duplicate.copies.filter((copy) => !gone.get(cause)?.has(copy.package)).length <= 1;
  }

  const rootCauses = installed.filter((duplicate) => !installed.some((other) => follows(duplicate, other)));
  const causes = new Map<Duplicate, Duplicate>();
  for (const duplicate of installed) {
    const cause = rootCauses.find((other) => follows(duplicate, other));
    if (cause) causes.set(duplicate, cause);
  }
  return causes;
}

/** Whether only the two builds of `cause` load the package, each in one way. Whichever stays then loads one build. */
function followsBuilds({ copies, graph }: Duplicate, cause: Duplicate): boolean {
  const edges = copies.slice(0, 1).flatMap((copy) => graph.entries.get(copy.package) ?? []);
  const edgesByBuild = cause.copies.map(({ files }) => {
    const inBuild = new Set(files);
    return edges.filter(([, , importer]) => inBuild.has(importer));
  });
  const loadsOneWay = (own: Edge[]): boolean => new Set(own.map(([kind]) => kind)).size === 1;
  return edgesByBuild.flat().length === edges.length && edgesByBuild.every(loadsOneWay);
}

function causesAmongBuilds(duplicates: Duplicate[]): Map<Duplicate, Duplicate> {
  const parentOf = (duplicate: Duplicate): Duplicate | undefined =>
    duplicates.find((other) => followsBuilds(duplicate, other));
  const causes = new Map<Duplicate, Duplicate>();
  const rootCauses = duplicates.filter((duplicate) => !parentOf(duplicate));
  for (const cause of rootCauses) {
    const family = [cause];
    for (const member of family) family.push(...duplicates.filter((duplicate) => parentOf(duplicate) === member));
    for (const consequence of family.slice(1)) causes.set(consequence, cause);
  }
  return causes;
}

/**
 * Maps each duplicate to the duplicate that causes it, whose fix would remove both. A cause never has a cause itself.
 */
export function causesAmong(duplicates: Duplicate[]): Map<Duplicate, Duplicate> {
  return new Map([
    ...causesAmongCopies(duplicates.filter(({ reason }) => reason !== 'builds')),
    ...causesAmongBuilds(duplicates.filter(({ reason }) => reason === 'builds')),
  ]);
}
