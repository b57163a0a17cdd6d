// The way from the application to each importer of a copy.

import { basename } from 'node:path';
import { packageNameOf } from '../../packages/manifests.js';
import { type Package, packageOfFile, readablePackageAt } from '../../packages/packages.js';
import { declared, specOf } from '../../packages/ranges.js';
import type { LoadedCopy } from './duplicates.js';
import type { Graph } from './graph.js';
import { importsIn } from './imports.js';

export interface Link {
  name: string;
  version?: string | undefined;
}

export interface Chain {
  /** From the application to the importer. */
  through: Link[];
  /** What the importer asks for. */
  range: string | undefined;
  /** The other name that the importer's manifest gives the package. */
  alias?: string;
}

export function labelOf({ name, version }: Link): string {
  return version === undefined ? name : `${name} ${version}`;
}

/** A plugin records only the imports of duplicated packages, so the middle of a chain can be unknown. */
const UNKNOWN: Link = { name: '…' };

type Parents = Map<Package, Package | undefined>;
const parentsByGraph = new WeakMap<Graph, Parents>();

/** Each package's importer on a shortest way from the application, or failing that, from another root. */
function parentsIn(graph: Graph): Parents {
  const known = parentsByGraph.get(graph);
  if (known) return known;
  const { roots, importedBy } = importsIn(graph);
  const application = readablePackageAt(graph.application);
  const parents: Parents = new Map();
  for (const root of application ? [application, ...roots] : roots) {
    if (parents.has(root)) continue;
    parents.set(root, undefined);
    const queue = [root];
    for (const importer of queue) {
      const fresh = [...(importedBy.get(importer) ?? [])].filter((found) => !parents.has(found));
      for (const found of fresh) parents.set(found, importer);
      queue.push(...fresh);
    }
  }
  parentsByGraph.set(graph, parents);
  return parents;
}

function linksTo(importer: Package, graph: Graph): Link[] {
  const application = readablePackageAt(graph.application);
  const linkOf = (found: Package): Link => ({
    name: found.name ?? basename(found.root),
    version: found === application ? undefined : found.version,
  });
  const parents = parentsIn(graph);
  const links = [linkOf(importer)];
  let top = importer;
  for (let parent = parents.get(top); parent; parent = parents.get(top)) {
    links.unshift(linkOf(parent));
    top = parent;
  }
  if (!application || top === application) return links;
  if (specOf(application, String(top.name)) !== undefined) return [linkOf(application), ...links];
  return graph.plugin ? [linkOf(application), UNKNOWN, ...links] : links;
}

/** One chain for each importer, the shortest first. */
export function chainsTo({ package: found, edges }: LoadedCopy, graph: Graph): Chain[] {
  const chains = new Map<string, Chain>();
  for (const [, , file, specifier] of edges) {
    const importer = packageOfFile(file);
    const asked = packageNameOf(specifier) ?? String(found.name);
    const { name, range } = declared(importer, asked);
    const alias = name === asked ? undefined : asked;
    const key = JSON.stringify([importer?.root ?? file, alias]);
    if (chains.has(key)) continue;
    chains.set(key, {
      through: importer ? linksTo(importer, graph) : [{ name: basename(file) }],
      range,
      ...(alias && { alias }),
    });
  }
  return [...chains.values()].sort((a, b) => a.through.length - b.through.length);
}
