import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { Manifest } from './manifest.js';

/** What an importer declares under `name`: the real package behind an alias, and the range if it is one of semver's. */
export function declared(importer: Manifest | undefined, name: string): { name: string; range: string | undefined } {
  const { peerDependencies, dependencies, optionalDependencies, devDependencies } = importer ?? {};
  const spec =
    dependencies?.[name] ?? optionalDependencies?.[name] ?? peerDependencies?.[name] ?? devDependencies?.[name];
  const alias = /^npm:(@?[^@]+)(?:@(.*))?$/.exec(spec ?? '');
  const range = alias ? alias[2] : spec?.replace(/^workspace:/, '');
  return { name: alias?.[1] ?? name, range: range !== undefined && validRange(range) ? range : undefined };
}

/** With no declared range, an importer accepts what is compatible with the copy that it has. */
export function accepts(range: string | undefined, has: string | undefined, offered: string | undefined): boolean {
  return offered === has || satisfies(offered ?? '', range ?? (has ? `^${has}` : '*'), { includePrerelease: true });
}
