import { dirname } from 'node:path';
import { packageNameOf } from '../../support/manifests.js';
import { ensure } from '../../support/values.js';
import { installedFrom, type Package, packageOf } from '../packages/manifest.js';
import { accepts, declared } from '../packages/ranges.js';
import { warnOnce } from '../packages/warn-once.js';
import type { Event } from './trace.js';

export interface Copy {
  version: string | undefined;
  /** The package's folder, or for two builds of one copy, the build's entry file. */
  path: string;
  loadedBy: { name: string; range: string | undefined }[];
}

export interface Finding {
  name: string;
  reason: 'versions' | 'peers' | 'installs' | 'builds';
  copies: Copy[];
  remedy: string;
}

type Edge = Exclude<Event, ['load', string]>;

/** The command has run by now, so a broken manifest costs the report one package and no more. */
function packageOfFile(file: string): Package | undefined {
  try {
    return packageOf(dirname(file));
  } catch (error) {
    warnOnce('doctor', `${(error as Error).message} Its files are left out.`);
    return undefined;
  }
}

function copyOf({ version }: Package, path: string, entries: Edge[]): Copy {
  const importers = entries.map(([, , parent, specifier]) => {
    const importer = packageOfFile(parent);
    return { name: importer?.name ?? parent, range: declared(importer, packageNameOf(specifier) ?? '').range };
  });
  return { version, path, loadedBy: [...new Map(importers.map((each) => [JSON.stringify(each), each])).values()] };
}

function remedyFor(name: string, copies: Copy[], application: string): string {
  const ours = installedFrom(application, name);
  const line = `ABSOLUTE_SINGLETON_DEDUPE=${name} NODE_OPTIONS="--import absolute-singleton/dedupe"`;
  if (!ours) return `Add ${name} to the application's dependencies, then put this before the command: ${line}`;
  const refusing = copies.flatMap((copy) =>
    copy.loadedBy.filter(({ range }) => !accepts(range, copy.version, ours.version)),
  );
  if (!refusing.length) return `Put this before the command: ${line}`;
  return `Upgrade ${refusing.map((each) => each.name).join(', ')}, or force one version in package.json: "overrides": { "${name}": "${ours.version}" }`;
}

function reasonFor(copies: Copy[]): Finding['reason'] {
  if (new Set(copies.map(({ version }) => version)).size > 1) return 'versions';
  // pnpm adds the set of peers to the folder's name.
  return copies.some(({ path }) => /\.pnpm[\\/]@?[^@\\/]+@[^\\/_]+_/.test(path)) ? 'peers' : 'installs';
}

/** An ESM and a CJS entry are two builds if they share no file. A thin wrapper shares one. */
function twoBuilds(entries: Edge[], inner: Map<string, string[]>): Edge[] | undefined {
  const reach = (entry: string): Set<string> => {
    const files = new Set([entry]);
    for (const file of files) for (const next of inner.get(file) ?? []) files.add(next);
    return files;
  };
  for (const imported of entries.filter(([kind]) => kind === 'import')) {
    const required = entries.find(
      ([kind, file, , specifier]) => kind === 'require' && specifier === imported[3] && file !== imported[1],
    );
    if (!required) continue;
    const theirs = reach(required[1]);
    if (![...reach(imported[1])].some((file) => theirs.has(file))) return [imported, required];
  }
  return undefined;
}

/** What one thread loaded more than once. */
function findingsOf(events: Event[], application: string): Finding[] {
  const loaded = new Set(
    events.flatMap(([kind, file]) => (kind === 'load' && !file.endsWith('package.json') ? file : [])),
  );
  const entries = new Map<Package, Edge[]>();
  const inner = new Map<string, string[]>();
  for (const event of events) {
    const pkg = loaded.has(event[1]) ? packageOfFile(event[1]) : undefined;
    if (!pkg?.name) continue;
    const edges = ensure(entries, pkg, () => []);
    if (event[0] === 'load') continue;
    if (packageOfFile(event[2]) === pkg) ensure(inner, event[2], () => []).push(event[1]);
    else edges.push(event);
  }

  const findings: Finding[] = [];
  const byName = new Map<string, Copy[]>();
  for (const [pkg, edges] of entries) {
    const name = pkg.name as string;
    ensure(byName, name, () => []).push(copyOf(pkg, pkg.root, edges));
    const copies = twoBuilds(edges, inner)?.map(([, file]) =>
      copyOf(
        pkg,
        file,
        edges.filter((edge) => edge[1] === file),
      ),
    );
    const remedy = `Load it one way only: import { createRequire } from 'node:module'; createRequire(import.meta.url)('${name}')`;
    if (copies) findings.push({ name, reason: 'builds', copies, remedy });
  }
  for (const [name, copies] of byName) {
    if (copies.length > 1)
      findings.push({ name, reason: reasonFor(copies), copies, remedy: remedyFor(name, copies, application) });
  }
  return findings;
}

/** Each finding once, however many threads had it; the most copies first. */
export function findingsOfRun(traces: Event[][], application: string): Finding[] {
  const pathsOf = ({ copies }: Finding): string => JSON.stringify(copies.map(({ path }) => path).sort());
  const all = traces.flatMap((events) => findingsOf(events, application));
  const distinct = new Map(all.map((finding) => [pathsOf(finding), finding]));
  return [...distinct.values()].sort((a, b) => b.copies.length - a.copies.length || a.name.localeCompare(b.name));
}
