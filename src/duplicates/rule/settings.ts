// Which packages are listed or ignored, and for which application.

import { join } from 'node:path';
import { packageNameOf } from '../../packages/manifests.js';
import { installedFrom, packageAt } from '../../packages/packages.js';
import { projectOf } from '../../packages/project.js';
import { isKey } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { quote, show } from '../../support/text.js';

export const LIST_VARIABLE = 'ABSOLUTE_SINGLETON_DEDUPE';
/** Names the application's folder, for a command whose launchers and children run in others. */
export const APPLICATION_VARIABLE = 'ABSOLUTE_SINGLETON_APP';

export interface Settings {
  root: string;
  names: string[];
}

export const NOTHING_LISTED = `no package is listed in ${LIST_VARIABLE} or in package.json.`;

export function splitNames(text: string | undefined): string[] {
  return text?.split(/[\s,]+/).filter(Boolean) ?? [];
}

function namesInManifest(root: string, field: 'dedupe' | 'ignore'): string[] {
  const names = packageAt(root)?.absoluteSingleton?.[field] ?? [];
  if (!Array.isArray(names) || !names.every(isKey)) {
    const place = `"absoluteSingleton.${field}" in ${quote(join(root, 'package.json'))}`;
    throw failure('INVALID_ARGUMENT', `${place} must be an array of names, but is ${show(names)}.`);
  }
  return names.flatMap(splitNames);
}

export function listedNames(root: string): string[] {
  return [...new Set([...namesInManifest(root, 'dedupe'), ...splitNames(process.env[LIST_VARIABLE])])];
}

/** The packages whose duplicates are accepted, by the application or by the root of its workspaces. */
export function ignoredNames(root: string): string[] {
  const folders = [root, projectOf(root).root];
  return [...new Set(folders.flatMap((folder) => namesInManifest(folder, 'ignore')))];
}

export function isPattern(name: string): boolean {
  return /[*?[\]{}]/.test(name);
}

export function patternWarnings(names: string[], place: string): string[] {
  return names
    .filter(isPattern)
    .map((name) => `${place} takes no patterns, so ${quote(name)} has no effect. Name each package.`);
}

function manifestWarnings(folder: string): string[] {
  const settings: unknown = packageAt(folder)?.absoluteSingleton ?? {};
  const file = quote(join(folder, 'package.json'));
  if (typeof settings !== 'object' || Array.isArray(settings))
    return [`"absoluteSingleton" in ${file} has no effect. It must be an object with "dedupe" or "ignore".`];
  const unknown = Object.keys({ ...settings }).filter((key) => key !== 'dedupe' && key !== 'ignore');
  return [
    ...unknown.map(
      (key) => `"absoluteSingleton" in ${file} has the unknown key ${quote(key)}. Its keys are "dedupe" and "ignore".`,
    ),
    ...patternWarnings(namesInManifest(folder, 'ignore'), `"absoluteSingleton.ignore" in ${file}`),
  ];
}

/** One warning for each setting that has no effect, in the application or in the root of its workspaces. */
export function settingsWarnings(root: string): string[] {
  return [...new Set([root, projectOf(root).root])].flatMap(manifestWarnings);
}

/** Throws unless the application has each listed package. `packages` replaces the list. */
export function settingsFor(root: string, packages?: readonly string[]): Settings {
  const names = [...(packages ?? listedNames(root))];
  const missing = names.find((name) => packageNameOf(name) !== name || !installedFrom(root, name));
  if (missing === undefined) return { root, names };
  const message = `listed for dedupe, but not installed in ${quote(root)}. Add it to the application's dependencies.`;
  throw failure('NOT_FOUND', message, missing);
}
