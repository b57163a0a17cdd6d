import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { packageNameOf } from '../../support/manifests.js';
import { quote } from '../../support/text.js';
import type { NextResolve, ResolveContext } from '../packages/loader.js';
import { installedFrom, packageOf } from '../packages/manifest.js';
import { accepts, declared } from '../packages/ranges.js';
import { warnOnce } from '../packages/warn-once.js';
import type { Settings } from './settings.js';

/** The specifier to resolve from the application's root instead, if this request should go there. */
export function redirect({ root, names }: Settings, specifier: string, parentFile: string): string | undefined {
  const asked = packageNameOf(specifier);
  if (!asked) return undefined;
  const importer = packageOf(dirname(parentFile));
  const { name: real, range } = declared(importer, asked);
  // An alias may stand for a listed package, or give a listed name to another package.
  const name = names.includes(real) ? real : names.includes(asked) ? asked : undefined;
  if (!name || importer?.name === asked) return undefined;
  const [theirs, ours] = [installedFrom(dirname(parentFile), asked), installedFrom(root, name)];
  if (theirs === ours || (theirs && theirs.name !== ours?.name)) return undefined;
  if (accepts(range, theirs?.version, ours?.version)) return name + specifier.slice(asked.length);
  const wanted = quote(`${name}@${range ?? theirs?.version}`);
  warnOnce(
    'dedupe',
    `${quote(importer?.name)} needs ${wanted} and the application has ${quote(ours?.version)}, so it keeps its own copy.`,
  );
  return undefined;
}

/** The resolve hook. Node's own resolver does the work, so `exports` conditions and subpaths stay right. */
export function resolveWith<Result>(
  settings: Settings,
  specifier: string,
  context: ResolveContext,
  next: NextResolve<Result>,
): Result {
  const { parentURL } = context;
  const instead = parentURL?.startsWith('file:') && redirect(settings, specifier, fileURLToPath(parentURL));
  if (!instead) return next(specifier, context);
  return next(instead, { ...context, parentURL: pathToFileURL(join(settings.root, 'package.json')).href });
}
