import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The path of a program on the PATH. A missing one is announced, and under `CI=true` is an error. */
export function findProgram(name) {
  const found = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!found && process.env.CI === 'true') throw new Error(`${name} is not installed.`);
  if (!found) process.stderr.write(`\nSKIPPED: the tests that need ${name}, which is not on the PATH.\n`);
  return found;
}

export const CHROMIUM_FLAGS = [
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
