// One key's folder: a socket for each owner, named by its number, and the file `floor`. A fence is the sum of the two.

import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt } from '../../../support/values.js';

/** systemd's cleaner of temporary files spares what has the sticky bit. It cannot tell that a linked socket lives. */
const STICKY_MODE = 0o1600;

export function temporaryName(folder: string): string {
  return join(folder, `_${randomBytes(4).toString('hex')}`);
}

export function socketOf(folder: string, number: number): string {
  return join(folder, String(number));
}

export function numbersIn(folder: string): number[] {
  const names = fs.readdirSync(folder);
  return names.filter((name) => /^\d+$/.test(name)).map(Number);
}

export function highestIn(folder: string): number {
  return Math.max(0, ...numbersIn(folder));
}

/** Returns the number in the `floor` file, or 0 if the folder shows no earlier owner. */
export function floorOf(folder: string): number {
  return Number(attempt(() => fs.readFileSync(join(folder, 'floor'), 'utf8'))) || 0;
}

/** Each winner lifts the floor to the clock, so that fences rise whichever of these files are lost. */
export function raiseFloor(folder: string): number {
  const temporaryPath = temporaryName(folder);
  const floor = Math.max(floorOf(folder), Date.now() * 1000);
  fs.writeFileSync(temporaryPath, String(floor));
  setStickyBit(temporaryPath);
  fs.renameSync(temporaryPath, join(folder, 'floor'));
  return floor;
}

/** Some systems let only root set that bit on a file. */
export function setStickyBit(path: string): void {
  attempt(() => fs.chmodSync(path, STICKY_MODE));
}

/** Updates the files' times, by which other cleaners decide what to remove. */
export function touch(folder: string, number: number): void {
  const now = new Date();
  for (const path of [socketOf(folder, number), join(folder, 'floor'), folder, dirname(folder)]) {
    attempt(() => fs.utimesSync(path, now, now));
  }
}
