// Under Vitest and on the dev server, Vite leaves dependencies to Node, which its plugins are not asked about.

import { installedFrom } from '../../../packages/packages.js';
import type { Settings } from '../../rule/settings.js';
import type { Deduper } from '../bundling/deduper.js';

/** The Node loader, with these settings. */
function loaderUrl(settings: Settings): string {
  const url = new URL('dedupe.js', import.meta.url);
  url.searchParams.set('settings', JSON.stringify(settings));
  return url.href;
}

/** Node's arguments that start the loader in a worker of Vitest. */
export function loaderArguments(deduper: Deduper, pool: unknown): string[] {
  if (String(pool).startsWith('vm'))
    deduper.warn(
      `Vitest's ${pool} pool loads dependencies itself, so only those that it inlines are cured. Use "forks" or "threads".`,
    );
  return deduper.settings.names.length > 0 ? ['--import', loaderUrl(deduper.settings)] : [];
}

/** Vitest's settings that start the Node loader in each of its workers. */
export function vitestConfig(deduper: Deduper, pool: unknown): object {
  const execArgv = loaderArguments(deduper, pool);
  const major = Number.parseInt(installedFrom(deduper.settings.root, 'vitest')?.version ?? '4', 10);
  return major < 4 ? { poolOptions: { forks: { execArgv }, threads: { execArgv } } } : { execArgv };
}

export interface DevServer {
  environments?: Record<string, { fetchModule(id: string, importer?: string, ...rest: unknown[]): unknown }>;
}

/** The dev server finds what it leaves to Node from the importer, and Node then loads the rest in this process. */
export function redirectExternals({ environments = {} }: DevServer, deduper: Deduper): void {
  let loader: Promise<unknown> | undefined;
  for (const environment of Object.values(environments)) {
    const fetchModule = environment.fetchModule.bind(environment);
    environment.fetchModule = async (id, importer, ...rest) => {
      // The loader starts on the first fetch, so that a server with no server-side code leaves Node as it is.
      loader ??= deduper.settings.names.length > 0 ? import(loaderUrl(deduper.settings)) : undefined;
      await loader;
      const specifier = deduper.redirect(id, importer);
      return specifier ? fetchModule(specifier, deduper.importer, ...rest) : fetchModule(id, importer, ...rest);
    };
  }
}
