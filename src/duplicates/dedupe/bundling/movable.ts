// Whether a package still works when its code is moved into a bundle.

import fs from 'node:fs';
import { join } from 'node:path';
import { readText } from '../../../packages/manifests.js';
import type { Package } from '../../../packages/packages.js';
import { attempt, ensure } from '../../../support/values.js';

const USES_OWN_PATH = /\b__(dir|file)name\b|\bimport\.meta\.(url|dirname|filename)\b|\brequire\.resolve\(/;
const NOT_LOADED = /^(node_modules|(__)?tests?(__)?|bin|scripts|examples?|bench(marks?)?|\..*)$/;

const answers = new Map<Package, boolean>();

function dependsOnLocation(folder: string): boolean {
  const entries = attempt(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.some((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return !NOT_LOADED.test(entry.name) && dependsOnLocation(path);
    return entry.name.endsWith('.node') || (/\.[cm]?js$/.test(entry.name) && USES_OWN_PATH.test(readText(path)));
  });
}

/** Returns false for a package that has a native addon, or that may look for files beside its code. */
export function isMovable(found: Package): boolean {
  return ensure(answers, found, () => !dependsOnLocation(found.root));
}
