// One thread's or one bundle's events, as the packages that it loaded and who asked for each.

import { join } from 'node:path';
import { packageNameOf } from '../../packages/manifests.js';
import { importsBelow } from '../../packages/module-graph.js';
import { type Package, packageOfFile } from '../../packages/packages.js';
import { ensure } from '../../support/values.js';
import type { Edge, Event } from './trace.js';

export interface Graph {
  application: string;
  script: string | undefined;
  /** Set if it shows what is installed, and not what a run loaded. */
  isInstalledTree?: true;
  /** Set if a plugin recorded it, from inside its tool. */
  plugin: { tool: string; listed: string[] } | undefined;
  /** What a plugin listed, for itself or for the Node loader that it started in this thread. */
  listed: string[] | undefined;
  /** Each loaded file, with its size in a bundle. */
  files: Map<string, number | undefined>;
  /** Each loaded package, with the edges that enter it from outside. */
  entries: Map<Package, Edge[]>;
  /** For each file, the files of its own package that it loads. */
  inner: Map<string, string[]>;
  /** Edges that no hook could have changed. */
  escaped: Set<Edge>;
}

export function eventsOf<Kind extends Event[0]>(events: Event[], kind: Kind): Extract<Event, [Kind, ...unknown[]]>[] {
  return events.filter((event) => event[0] === kind) as never;
}

export function edgesOf(events: Event[]): Edge[] {
  return events.filter((event): event is Edge => event[0] === 'import' || event[0] === 'require');
}

/** Vitest resolves for the code that it evaluates, and then imports the file. The real importer lies above that copy. */
function withRealImporter(edge: Edge): Edge {
  const [kind, file, importer, specifier] = edge;
  const runner = packageOfFile(importer);
  const isFromRunner =
    !packageNameOf(specifier) && /^vite(st|-node)?$/.test(String(runner?.name)) && runner !== packageOfFile(file);
  if (!isFromRunner) return edge;
  const [, holder, name] = /^(.*)[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/.exec(file) ?? [];
  return holder && name ? [kind, file, join(holder, 'index.js'), name.replace('\\', '/')] : edge;
}

export function graphOf(events: Event[]): Graph {
  const [[, application, script] = ['start', process.cwd(), null]] = eventsOf(events, 'start');
  const [plugin] = eventsOf(events, 'plugin');
  const escaped = eventsOf(events, 'escape')
    .flatMap(([, entry]) => importsBelow(entry))
    .map(({ file, importer, specifier }): Edge => ['import', file, importer, specifier]);
  // Reading a package's manifest or data makes no instance of it.
  const loads = [...eventsOf(events, 'load'), ...escaped.map(([, file]) => ['load', file] as const)].filter(
    ([, file]) => !file.endsWith('.json'),
  );
  const graph: Graph = {
    application,
    script: script ?? undefined,
    plugin: plugin && { tool: plugin[1], listed: plugin[2] },
    listed: plugin?.[2] ?? eventsOf(events, 'loader')[0]?.[1],
    files: new Map(loads.map(([, file, bytes]) => [file, bytes ?? undefined])),
    entries: new Map(),
    inner: new Map(),
    escaped: new Set(escaped),
  };
  for (const file of graph.files.keys()) {
    const found = packageOfFile(file);
    if (found?.name) ensure(graph.entries, found, () => []);
  }
  for (const edge of [...edgesOf(events).map(withRealImporter), ...escaped]) {
    const [, file, importer] = edge;
    const found = graph.files.has(file) ? packageOfFile(file) : undefined;
    if (found && found === packageOfFile(importer)) ensure(graph.inner, importer, () => []).push(file);
    else if (found) graph.entries.get(found)?.push(edge);
  }
  return graph;
}

/** `entry` and the files of its package below it. */
export function reachOf({ inner }: Graph, entry: string): Set<string> {
  const files = new Set([entry]);
  for (const file of files) for (const next of inner.get(file) ?? []) files.add(next);
  return files;
}
