import { packageNameOf } from '../../packages/manifests.js';
import { packageOfFile } from '../../packages/packages.js';
import { declared } from '../../packages/ranges.js';
import { advise, type Cure, namesThatCure } from './cures.js';
import { causeOf, type Double, doublesIn, type LoadedCopy } from './doubles.js';
import type { Graph } from './graph.js';
import type { Advice } from './override.js';
import { RELEVANCE, type Relevance, relevanceOf } from './relevance.js';
import { toolOf } from './tools.js';

export interface Copy {
  version: string | undefined;
  /** The package's folder, or for two builds of one copy, the build's entry file. */
  path: string;
  loadedBy: { name: string; range: string | undefined }[];
  /** What it adds to a bundle. */
  bytes?: number;
}

export interface Finding {
  name: string;
  reason: Double['reason'];
  relevance: Relevance;
  copies: Copy[];
  cure: Cure;
  remedy: string;
}

function describeCopy({ package: found, path, edges, files }: LoadedCopy, graph: Graph): Copy {
  const importers = edges.map(([, , file, specifier]) => {
    const importer = packageOfFile(file);
    return {
      name: importer?.name ?? file,
      range: declared(importer, packageNameOf(specifier) ?? String(found.name)).range,
    };
  });
  const loadedBy = [...new Map(importers.map((each) => [JSON.stringify(each), each])).values()];
  const sizes = [...files].flatMap((file) => graph.files.get(file) ?? []);
  return {
    version: found.version,
    path,
    loadedBy,
    ...(sizes.length > 0 && { bytes: sizes.reduce((sum, size) => sum + size) }),
  };
}

export function isInternal({ relevance }: Pick<Finding, 'relevance'>): boolean {
  return relevance === 'tool' || relevance === 'launcher';
}

/** Each finding once, however many threads had it; the most urgent first, and then the most copies. */
export function findingsIn(graphs: Graph[]): Finding[] {
  const pathsOf = ({ copies }: Double): string => JSON.stringify(copies.map(({ path }) => path).sort());
  const distinct = new Map(graphs.flatMap(doublesIn).map((double) => [pathsOf(double), double]));
  const judged = [...distinct.values()].map((double) => ({
    double,
    relevance: relevanceOf(double),
    names: namesThatCure(double),
  }));
  function adviceFor(each: (typeof judged)[number]): Advice<Cure> {
    const { double, names } = each;
    const { graph } = double;
    const cause = names ? undefined : causeOf(double, [...distinct.values()]);
    const leader = judged.find((other) => other.double === cause && isInternal(other) === isInternal(each));
    if (leader)
      return {
        cure: adviceFor(leader).cure,
        remedy: `It is doubled only because ${leader.double.name} is. Cure that.`,
      };
    // One line cures all that it can of the application's.
    const together = judged.filter(
      (other) => !isInternal(other) && other.double.graph.application === graph.application,
    );
    const list = names && (isInternal(each) ? names : [...new Set(together.flatMap((other) => other.names ?? []))]);
    // What Node loads in a tool's process is the loader's to cure. But the plugin for Vitest starts that loader.
    const tool = toolOf(graph);
    return advise(double, list, graph.plugin || (tool === 'vitest' && !isInternal(each)) ? tool : undefined);
  }
  const findings = judged.map((each): Finding => {
    const { name, reason, copies, graph } = each.double;
    return {
      name,
      reason,
      relevance: each.relevance,
      copies: copies.map((copy) => describeCopy(copy, graph)),
      ...adviceFor(each),
    };
  });
  const rank = ({ relevance }: Finding): number => RELEVANCE.indexOf(relevance);
  return findings.sort(
    (a, b) => rank(a) - rank(b) || b.copies.length - a.copies.length || a.name.localeCompare(b.name),
  );
}
