// Reading `package.json` files. Only the entries for Node import this.

// Through the module object, which Yarn's Plug'n'Play patches to read its archives.
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { failure } from '../support/errors.js';
import { quote } from '../support/text.js';

export function ancestors(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...ancestors(dirname(path))];
}

/** A text file, less the byte-order mark that some editors put first. */
export function readText(file: string): string {
  return fs.readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
}

export function readManifest(folder: string): Record<string, unknown> | undefined {
  const file = join(folder, 'package.json');
  if (!fs.existsSync(file)) return undefined;
  try {
    return { ...JSON.parse(readText(file)) };
  } catch (error) {
    throw failure(
      'INVALID_ARGUMENT',
      `${quote(file)} is broken: ${quote((error as Error).message)}. Mend or remove it.`,
    );
  }
}

/** The package part of a bare specifier; nothing for a path, a URL or a `#` import. */
export function packageNameOf(specifier: string): string | undefined {
  return /^(@[^/]+\/)?[^./\\#][^/:]*(?=\/|$)/.exec(specifier)?.[0];
}
