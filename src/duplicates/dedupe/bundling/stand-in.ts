import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** A file with this source, in the application's cache. Each tool has its own kind of virtual module, but all take a file. */
export function standInFile(root: string, extension: 'cjs' | 'mjs', source: string): string {
  const folder = join(root, 'node_modules', '.cache', 'absolute-singleton');
  const file = join(folder, `${createHash('sha256').update(source).digest('hex').slice(0, 16)}.${extension}`);
  if (existsSync(file)) return file;
  mkdirSync(folder, { recursive: true });
  // Another worker may be reading it.
  const draft = `${file}.${process.pid}`;
  writeFileSync(draft, source);
  renameSync(draft, file);
  return file;
}
