import { resolve } from 'node:path';
import type { PluginBuild } from 'esbuild';
import { applicationAt } from '../../../packages/application.js';
import type { Edge } from '../../findings/trace.js';
import { listedNames } from '../../rule/settings.js';
import { checkDedupeOptions, Deduper, NAME } from '../bundling/deduper.js';
import type { DedupeOptions } from '../bundling/options.js';
import { redirectInEsbuild } from '../esbuild/esbuild-resolver.js';
import { type DevServer, redirectExternals, vitestConfig } from './dev-servers.js';
import { type Bundle, type RollupContext, reportBundle, resolveIdHook } from './rollup.js';
import { packagesToBundle } from './server-build.js';
import { resolveWhileServing } from './serving.js';
import { globalSetupFile, installedAmong, serveProjects, type VitestProject } from './vitest-projects.js';

export interface VitePlugin {
  name: string;
}

interface UserConfig {
  root?: string;
  test?: { root?: string; pool?: unknown; projects?: unknown; workspace?: unknown; browser?: { enabled?: boolean } };
}

/** Dependencies are pre-bundled apart from Vite's plugins: by Rolldown since Vite 8, and before that by esbuild. */
function preBundling(deduper: Deduper, usesRolldown: boolean): object {
  // The name is part of the cache's key, so a changed list bundles anew.
  const name = `${NAME}:${deduper.settings.names}`;
  if (usesRolldown) return { rolldownOptions: { plugins: [{ name, resolveId: resolveIdHook(() => deduper) }] } };
  return { esbuildOptions: { plugins: [{ name, setup: (build: PluginBuild) => redirectInEsbuild(build, deduper) }] } };
}

/**
 * Returns a Vite, Vitest or Rollup plugin that resolves each listed package to a single copy, and reports the packages
 * that are still duplicated.
 *
 * @example
 * ```ts
 * import { dedupe } from 'absolute-singleton/dedupe/vite';
 *
 * export default { plugins: [dedupe({ packages: ['react'], failOn: ['react'] })] };
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if an option is not valid.
 * @throws `ERR_SINGLETON_NOT_FOUND` during the build, if a listed package is not installed in the application.
 * @throws `ERR_SINGLETON_DUPLICATE` during the build, if a package in `failOn` is still duplicated.
 */
export function dedupe(options?: DedupeOptions): VitePlugin {
  const checked = checkDedupeOptions(options);
  let deduper: Deduper | undefined;
  let edges: Map<string, Edge> | undefined = new Map();
  let listedForProjects: readonly string[] = [];
  // Rollup calls no `config`.
  function current(): Deduper {
    deduper ??= new Deduper('rollup', process.cwd(), checked);
    return deduper;
  }

  const whileBundling = resolveIdHook(current, () => edges);
  const hooks = {
    enforce: 'pre',
    api: {
      serveProjects: (projects: VitestProject[]) => serveProjects(projects, current().settings.root, listedForProjects),
    },
    config(
      this: { meta?: { rolldownVersion?: string } } | undefined,
      config: UserConfig,
      { command }: { command: string },
    ): object {
      const isVitest = command === 'serve' && !!process.env.VITEST;
      const root = applicationAt(resolve(config.test?.root ?? config.root ?? ''));
      if (isVitest && (config.test?.projects || config.test?.workspace)) {
        listedForProjects = checked.packages ?? listedNames(root);
        deduper = new Deduper('vitest', root, { ...checked, packages: installedAmong(listedForProjects, root) });
        edges = undefined;
        return { test: { ...vitestConfig(deduper, config.test.pool), globalSetup: [globalSetupFile()] } };
      }
      deduper = new Deduper(isVitest ? 'vitest' : 'vite', root, checked);
      if (command === 'build') {
        const worker = { plugins: () => [{ name: NAME, enforce: 'pre', resolveId: resolveIdHook(current) }] };
        return { worker };
      }
      edges = undefined;
      if (!isVitest || config.test?.browser?.enabled) deduper.trace?.(['serve']);
      const optimizeDeps = preBundling(deduper, !!this?.meta?.rolldownVersion);
      return isVitest ? { test: vitestConfig(deduper, config.test?.pool) } : { optimizeDeps };
    },
    configEnvironment(
      name: string,
      { consumer }: { consumer?: string },
      { command }: { command: string },
    ): object | undefined {
      const isServerBuild = command === 'build' && (consumer ?? (name === 'client' ? 'client' : 'server')) === 'server';
      if (!isServerBuild) return undefined;
      return { resolve: { noExternal: packagesToBundle(current().settings, (message) => current().warn(message)) } };
    },
    configureServer(server: DevServer): void {
      if (!process.env.VITEST) redirectExternals(server, current());
    },
    buildStart(this: RollupContext): void {
      for (const warning of current().takeWarnings()) this.warn(warning);
    },
    resolveId: {
      ...whileBundling,
      async handler(this: RollupContext, ...[specifier, importer, options]: Parameters<typeof whileBundling.handler>) {
        if (edges) return whileBundling.handler.call(this, specifier, importer, options);
        const found = await resolveWhileServing(current(), specifier, importer, (asked, requester) =>
          this.resolve(asked, requester, { ...options, skipSelf: true }),
        );
        for (const warning of current().takeWarnings()) this.warn(warning);
        return found;
      },
    },
    generateBundle(this: RollupContext, _output: unknown, bundle: Bundle): void {
      reportBundle(this, current(), bundle, edges ?? new Map());
    },
  };
  return { name: NAME, ...hooks };
}
