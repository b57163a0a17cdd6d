import { writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isKey } from '../errors/arguments.js';
import { failure, quote } from '../errors/singleton-error.js';
import type { NextResolve, ResolveContext } from '../packages/loader.js';
import { applicationRoot, installedFrom, packageAt, packageOf } from '../packages/manifest.js';
import { accepts, declared, packageNameOf } from '../packages/ranges.js';

export interface Settings {
  root: string;
  names: string[];
}

export function readSettings(): Settings {
  const root = applicationRoot();
  const listed = packageAt(root)?.absoluteSingleton?.dedupe ?? [];
  if (!Array.isArray(listed) || !listed.every(isKey)) {
    throw failure(
      'INVALID_ARGUMENT',
      `"absoluteSingleton.dedupe" in ${quote(join(root, 'package.json'))} must be an array of names.`,
    );
  }
  const names = [...listed, process.env.ABSOLUTE_SINGLETON_DEDUPE ?? '']
    .flatMap((text) => text.split(/[\s,]+/))
    .filter(Boolean);
  for (const name of names) {
    if (packageNameOf(name) !== name || !installedFrom(root, name)) {
      throw failure(
        'NOT_FOUND',
        `listed for dedupe, but not installed in ${quote(root)}. Add it to the application's dependencies.`,
        name,
      );
    }
  }
  if (!names.length) warnOnce('no package is listed in ABSOLUTE_SINGLETON_DEDUPE or in package.json.');
  return { root, names };
}

const warned = new Set<string>();

function warnOnce(message: string): void {
  // The hooks thread's console may not flush before the process ends.
  if (!warned.has(message)) writeSync(2, `absolute-singleton/dedupe: ${message}\n`);
  warned.add(message);
}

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
