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

/** Throws unless the application has each listed package. `packages` replaces the list. */
export function settingsFor(root: string, packages?: readonly string[]): Settings {
  const names = [...(packages ?? listedNames(root))];
  const missing = names.find((name) => packageNameOf(name) !== name || !installedFrom(root, name));
  if (missing === undefined) return { root, names };
  const message = `listed for dedupe, but not installed in ${quote(root)}. Add it to the application's dependencies.`;
  throw failure('NOT_FOUND', message, missing);
}
