// Which packages are listed, and for which application.

import { join } from 'node:path';
import { packageNameOf } from '../../packages/manifests.js';
import { installedFrom, packageAt } from '../../packages/packages.js';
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

export function listedNames(root: string): string[] {
  const listed = packageAt(root)?.absoluteSingleton?.dedupe ?? [];
  if (!Array.isArray(listed) || !listed.every(isKey)) {
    const place = `"absoluteSingleton.dedupe" in ${quote(join(root, 'package.json'))}`;
    throw failure('INVALID_ARGUMENT', `${place} must be an array of names, but is ${show(listed)}.`);
  }
  return [...new Set([...listed, process.env[LIST_VARIABLE]].flatMap(splitNames))];
}

/** Throws unless the application has each listed package. `packages` replaces the list. */
export function settingsFor(root: string, packages?: readonly string[]): Settings {
  const names = [...(packages ?? listedNames(root))];
  const missing = names.find((name) => packageNameOf(name) !== name || !installedFrom(root, name));
  if (missing === undefined) return { root, names };
  const message = `listed for dedupe, but not installed in ${quote(root)}. Add it to the application's dependencies.`;
  throw failure('NOT_FOUND', message, missing);
}
