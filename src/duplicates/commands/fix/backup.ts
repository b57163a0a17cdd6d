import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

/** The content of each file, or nothing for one that does not exist. */
export type Backup = Map<string, Buffer | undefined>;

function contentOf(file: string): Buffer | undefined {
  return existsSync(file) ? readFileSync(file) : undefined;
}

export function backUp(files: string[]): Backup {
  return new Map(files.map((file) => [file, contentOf(file)]));
}

/** Writes only the files that differ, so the others keep their modification times. */
export function writeAll(files: Backup): void {
  for (const [file, content] of files) {
    if (!content) rmSync(file, { force: true });
    else if (!contentOf(file)?.equals(content)) writeFileSync(file, content);
  }
}
