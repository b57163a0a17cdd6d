import { isAbsolute, join } from 'node:path';
import { applicationAt } from '../../../packages/application.js';
import { failure } from '../../../support/errors.js';
import { show } from '../../../support/text.js';
import { attempt, ensure } from '../../../support/values.js';
import { newTracePath, openTrace, type Tracer } from '../../findings/trace.js';
import { warnOnce } from '../../node/warn-once.js';
import { areSeparate, cannotJoin, importableCommonJs } from '../../rule/builds.js';
import { redirectFor } from '../../rule/rule.js';
import { NOTHING_LISTED, type Settings, settingsFor } from '../../rule/settings.js';
import { standInFile } from '../bundling/stand-in.js';

/** What this resolver uses of the options that Jest gives it. */
export interface JestResolverOptions {
  basedir: string;
  rootDir?: string | undefined;
  conditions?: string[] | undefined;
  defaultResolver(specifier: string, options: never): string;
}

type Resolver = (specifier: string, options: never) => string;

interface Project extends Settings {
  trace: Tracer | undefined;
}

const projects = new Map<string, Project>();

function warn(message: string): void {
  warnOnce('dedupe', message);
}

function openProject(rootDir: string): Project {
  const settings = settingsFor(applicationAt(rootDir));
  if (settings.names.length === 0) warn(NOTHING_LISTED);
  const path = newTracePath();
  const trace = path === undefined ? undefined : openTrace(path);
  trace?.(['start', settings.root, null]);
  trace?.(['plugin', 'jest', settings.names]);
  return { ...settings, trace };
}

/** Jest cannot `require` an ES module, so the CommonJS build serves both. */
function resolveFromRoot(resolver: Resolver, specifier: string, options: JestResolverOptions, root: string): string {
  const resolveWith = (conditions: string[] | undefined): string =>
    resolver(specifier, { ...options, basedir: root, conditions } as never);
  const file = resolveWith(options.conditions);
  if (!options.conditions?.includes('import')) return file;
  const asRequired = options.conditions.map((condition) => (condition === 'import' ? 'require' : condition));
  const builds = { esm: file, cjs: attempt(() => resolveWith(asRequired)) ?? file };
  if (!areSeparate(builds)) return file;
  const source = importableCommonJs(builds);
  if (typeof source === 'string') return standInFile(root, 'mjs', source);
  warn(cannotJoin(builds, source));
  return file;
}

function resolveThrough(resolver: Resolver, specifier: string, options: JestResolverOptions): string {
  const { basedir, conditions, rootDir } = options;
  // Jest also finds its own parts with the resolver, before it has a project.
  if (!rootDir) return resolver(specifier, options as never);
  const project = ensure(projects, rootDir, () => openProject(rootDir));
  const importer = join(basedir, 'index.js');
  const redirect = redirectFor(project, { specifier, importer, conditions }, warn);
  const file = redirect
    ? resolveFromRoot(resolver, redirect.specifier, options, project.root)
    : resolver(specifier, options as never);
  if (project.trace && file && isAbsolute(file)) {
    project.trace([conditions?.includes('import') ? 'import' : 'require', file, importer, specifier]);
  }
  return file;
}

/**
 * Resolves an import for Jest, so that each listed package has a single copy. Jest calls this function itself when its
 * `resolver` option is `'absolute-singleton/dedupe/jest'`.
 *
 * @example
 * ```ts
 * import { type JestResolverOptions, sync } from 'absolute-singleton/dedupe/jest';
 *
 * // A resolver of your own can pass its requests on.
 * export function resolve(specifier: string, options: JestResolverOptions): string {
 *   return sync(specifier, options);
 * }
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if `absoluteSingleton.dedupe` in package.json is not an array of names.
 * @throws `ERR_SINGLETON_NOT_FOUND` if a listed package is not installed in the application.
 */
export function sync(specifier: string, options: JestResolverOptions): string {
  return resolveThrough(options.defaultResolver, specifier, options);
}

/**
 * Adds deduplication to a Jest resolver that the project already has. That resolver still answers every request, but it
 * is asked to resolve each listed package from the application's root.
 *
 * @example
 * ```ts
 * import { wrapResolver } from 'absolute-singleton/dedupe/jest';
 *
 * module.exports = wrapResolver(require('./my-resolver.cjs'));
 * ```
 * @throws `ERR_SINGLETON_INVALID_ARGUMENT` if the resolver is neither a function nor an object with a `sync` function.
 * @throws `ERR_SINGLETON_NOT_FOUND` when Jest resolves an import, if a listed package is not installed in the
 * application.
 */
export function wrapResolver(resolver: Resolver | { sync: Resolver } | { default: Resolver }): { sync: typeof sync } {
  const { sync: named, default: byDefault } = Object(resolver) as { sync?: unknown; default?: unknown };
  const inner = [resolver, named, byDefault].find((each): each is Resolver => typeof each === 'function');
  if (!inner) {
    const message = `wrapResolver needs a resolver function, or an object with a "sync" function, but got ${show(resolver)}.`;
    throw failure('INVALID_ARGUMENT', message);
  }
  return { sync: (specifier, options) => resolveThrough(inner, specifier, options) };
}
