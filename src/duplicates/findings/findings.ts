import { packageNameOf } from '../../packages/manifests.js';
import { packageOfFile } from '../../packages/packages.js';
import { declared } from '../../packages/ranges.js';
import { ensure } from '../../support/values.js';
import { causesAmong } from './causes.js';
import { type Chain, chainsTo } from './chains.js';
import { advise, type Cure, namesThatCure } from './cures.js';
import { type Double, doublesIn, type LoadedCopy } from './doubles.js';
import type { Graph } from './graph.js';
import type { Advice } from './override.js';
import { RELEVANCE, type Relevance, relevanceOf } from './relevance.js';
import { toolOf } from './tools.js';

export interface Copy {
  version: string | undefined;
  /** The package's folder, or for two builds of one copy, the build's entry file. */
  path: string;
  loadedBy: { name: string; range: string | undefined }[];
  /** The way from the application to each importer. */
  chains: Chain[];
  /** What it adds to a bundle. */
  bytes?: number;
}

export interface Finding {
  name: string;
  reason: Double['reason'];
  relevance: Relevance;
  /** The doubled package that this one only follows from. Curing that cures this. */
  causedBy?: string;
  copies: Copy[];
  cure: Cure;
  remedy: string;
}

function describeCopy(copy: LoadedCopy, graph: Graph): Copy {
  const { package: found, path, edges, files } = copy;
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
    chains: chainsTo(copy, graph),
    ...(sizes.length > 0 && { bytes: sizes.reduce((sum, size) => sum + size) }),
  };
}

export function isInternal({ relevance }: Pick<Finding, 'relevance'>): boolean {
  return relevance === 'tool' || relevance === 'launcher';
}

interface Judged {
  double: Double;
  relevance: Relevance;
  /** What to list for `dedupe`, if that cures it. */
  names: string[] | undefined;
  cause?: Judged;
}

/** Lists each duplicate once, however many threads loaded it. */
function judgeAll(graphs: Graph[]): Judged[] {
  const keyOf = ({ copies }: Double): string => JSON.stringify(copies.map(({ path }) => path).sort());
  const doublesByGraph = graphs.map(doublesIn);
  const causes = new Map(doublesByGraph.flatMap((doubles) => [...causesAmong(doubles)]));
  const distinct = new Map<string, Double>();
  const relevances = new Map<string, Relevance[]>();
  for (const double of doublesByGraph.flat()) {
    ensure(relevances, keyOf(double), () => []).push(relevanceOf(double));
    // A duplicate with no cause in one thread needs its own fix, even if it has a cause in another thread.
    if (!causes.has(double) || !distinct.has(keyOf(double))) distinct.set(keyOf(double), double);
  }
  const judged = new Map<string, Judged>();
  for (const [key, double] of distinct) {
    // A duplicate that is direct for one workspace is urgent, even if it is indirect for another.
    const relevance = RELEVANCE.find((each) => relevances.get(key)?.includes(each)) as Relevance;
    judged.set(key, { double, relevance, names: namesThatCure(double) });
  }
  for (const each of judged.values()) {
    const double = causes.get(each.double);
    const cause = double && judged.get(keyOf(double));
    if (cause && !causes.has(cause.double) && isInternal(cause) === isInternal(each)) each.cause = cause;
  }
  return [...judged.values()];
}

/** The most urgent first, then the most consequences, then the most copies. A cause is as urgent as its consequences, which come right after it. */
function inOrder(judged: Judged[]): Judged[] {
  const rank = ({ relevance }: Judged): number => RELEVANCE.indexOf(relevance);
  const consequences = (cause: Judged): number => judged.filter((each) => each.cause === cause).length;
  const sorted = judged.toSorted(
    (a, b) =>
      rank(a) - rank(b) ||
      consequences(b) - consequences(a) ||
      b.double.copies.length - a.double.copies.length ||
      a.double.name.localeCompare(b.double.name),
  );
  const causes = new Set(sorted.map((each) => each.cause ?? each));
  return [...causes].flatMap((cause) => [cause, ...sorted.filter((each) => each.cause === cause)]);
}

export function findingsIn(graphs: Graph[]): Finding[] {
  const judged = judgeAll(graphs);
  function adviceFor(each: Judged): Advice<Cure> {
    const { double, names, cause } = each;
    const { graph } = double;
    if (cause && !names) {
      const { cure, remedy } = adviceFor(cause);
      return { cure, remedy: `It is doubled only because ${cause.double.name} is. ${remedy}` };
    }
    // One line cures all that it can of the application's.
    const together = judged.filter(
      (other) => !isInternal(other) && other.double.graph.application === graph.application,
    );
    const list = names && (isInternal(each) ? names : [...new Set(together.flatMap((other) => other.names ?? []))]);
    // What Node loads in a tool's process is the loader's to cure. But the plugin for Vitest starts that loader.
    const tool = toolOf(graph);
    return advise(double, list, graph.plugin || (tool === 'vitest' && !isInternal(each)) ? tool : undefined);
  }
  return inOrder(judged).map((each): Finding => {
    const { name, reason, copies, graph } = each.double;
    return {
      name,
      reason,
      relevance: each.relevance,
      ...(each.cause && { causedBy: each.cause.double.name }),
      copies: copies.map((copy) => describeCopy(copy, graph)),
      ...adviceFor(each),
    };
  });
}
