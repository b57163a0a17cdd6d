// Owners are numbered. A candidate that finds the highest number dead listens under a private name, then
// hard-links that socket to the next number. Only one link can win, and no live socket is ever unlinked.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { linkSync, lstatSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { ignore } from '../../../support/values.js';
import type { Connection, Term } from '../../backend.js';
import { socketConnection } from './connection.js';

const WATCH_MS = 1000;

const privateName = (folder: string): string => join(folder, `_${randomBytes(4).toString('hex')}`);
const numbersIn = (folder: string): number[] =>
  readdirSync(folder)
    .filter((name) => /^\d+$/.test(name))
    .map(Number);
const highestIn = (folder: string): number => Math.max(0, ...numbersIn(folder));

/** Returns false if `to` exists. */
function linkOnce(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  } finally {
    rmSync(from, { force: true });
  }
}

/** The time at which the folder was first used, so that fences still rise after it is wiped. */
function fenceFloor(folder: string): number {
  const draft = privateName(folder);
  writeFileSync(draft, String(Date.now() * 1000));
  linkOnce(draft, join(folder, 'floor'));
  return Number(readFileSync(join(folder, 'floor'), 'utf8'));
}

async function claim(folder: string, number: number): Promise<Term | undefined> {
  const fence = fenceFloor(folder) + number;
  const [draft, path] = [privateName(folder), join(folder, String(number))];
  const early: Socket[] = [];
  let onSocket = (socket: Socket): unknown => early.push(socket.on('error', ignore));
  const server = createServer((socket) => onSocket(socket));
  // Without `exclusive`, the primary of a `node:cluster` would hold the socket, and outlive its owner.
  await once(server.listen({ path: draft, exclusive: true }), 'listening');
  let watch: NodeJS.Timeout | undefined;
  let isHeld = false;
  const release = async (): Promise<void> => {
    isHeld = false;
    clearInterval(watch);
    server.close();
    for (const socket of early) socket.destroy();
  };
  try {
    // A slow candidate may win a number that was used and cleared away since; a higher one then exists.
    isHeld = linkOnce(draft, path) && highestIn(folder) === number;
  } finally {
    if (!isHeld) await release();
  }
  if (!isHeld) return undefined;
  for (const old of numbersIn(folder)) if (old < number) rmSync(join(folder, String(old)), { force: true });
  const { ino } = lstatSync(path);
  const term: Term = {
    fence,
    held: () => isHeld,
    accept(onConnection): void {
      onSocket = (socket): void => onConnection(socketConnection(socket));
      for (const socket of early.splice(0)) onSocket(socket);
    },
    release,
  };
  // If a cleaner of temporary files takes the socket, newcomers will elect another owner.
  watch = setInterval(() => lstatSync(path, { throwIfNoEntry: false })?.ino === ino || term.onLost?.(), WATCH_MS);
  return term;
}

export async function seekIn(folder: string, candidate: boolean): Promise<Connection | Term | undefined> {
  const highest = highestIn(folder);
  if (highest) {
    try {
      const socket = connect(join(folder, String(highest)));
      await once(socket, 'connect');
      return socketConnection(socket);
    } catch (error) {
      // Only a refusal proves death. A full backlog, say, is a paused owner.
      if ((error as NodeJS.ErrnoException).code !== 'ECONNREFUSED') throw error;
    }
  }
  return candidate ? claim(folder, highest + 1) : undefined;
}
