// Reading `package.json` files. Only the entries for Node import this.

// The call goes through the module object, which Yarn's Plug'n'Play patches to read its archives.
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { failure } from '../support/errors.js';
import { quote } from '../support/text.js';

export function ancestors(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...ancestors(dirname(path))];
}

/** Reads a text file, and removes the byte-order mark that some editors add. */
export function readText(file: string): string {
  const text = fs.readFileSync(file, 'utf8');
  // Windows PowerShell saves files in this way, and package managers cannot read them either.
  if (text.startsWith('\uFFFD\uFFFD') && text.includes('\0'))
    throw new Error('It is saved as UTF-16, and must be UTF-8');
  return text.replace(/^\uFEFF/, '');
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

/** Returns the package name in a bare specifier, or `undefined` for a path, a URL or a `#` import. */
export function packageNameOf(specifier: string): string | undefined {
  return /^(@[^/]+\/)?[^./\\#][^/:]*(?=\/|$)/.exec(specifier)?.[0];
}
