import { join } from 'node:path';
import { isKey } from '../../support/arguments.js';
import { failure } from '../../support/errors.js';
import { packageNameOf } from '../../support/manifests.js';
import { quote } from '../../support/text.js';
import { applicationRoot, installedFrom, packageAt } from '../packages/manifest.js';
import { warnOnce } from '../packages/warn-once.js';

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
  if (!names.length) warnOnce('dedupe', 'no package is listed in ABSOLUTE_SINGLETON_DEDUPE or in package.json.');
  return { root, names };
}
