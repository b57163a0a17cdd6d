// Owners are numbered. A candidate that finds the highest number dead listens under a private name, then
// hard-links that socket to the next number. Only one link can win, and no live socket is ever unlinked.

import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { checkOptions, KEY } from '../../errors/arguments.js';
import { failure, quote } from '../../errors/singleton-error.js';
import { applicationRoot } from '../../packages/manifest.js';
import { ignore } from '../../registry/close.js';
import type { Backend, Connection, Term } from '../backend.js';
import { socketConnection } from './socket-connection.js';

export interface LocalBackendOptions {
  /** Where the sockets live. Default: a temporary folder private to the user and the application's package root. */
  dir?: string | undefined;
}

/** A socket's path may have 103 bytes on macOS and 107 on Linux. A key's folder and a name take 27. */
const MOST_DIR_BYTES = (process.platform === 'linux' ? 107 : 103) - 27;
const WATCH_MS = 1000;

const digest = (text: string, length: number): string =>
  createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, length);
const privateName = (folder: string): string => join(folder, `_${randomBytes(4).toString('hex')}`);
const numbersIn = (folder: string): number[] =>
  readdirSync(folder)
    .filter((name) => /^\d+$/.test(name))
    .map(Number);
const highestIn = (folder: string): number => Math.max(0, ...numbersIn(folder));

function makePrivate(dir: string): void {
  let cause: unknown;
  try {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    const isMine = [lstatSync(dir), statSync(dir)].every(({ uid }) => uid === process.getuid?.());
    if (isMine && !(statSync(dir).mode & 0o022)) return;
  } catch (error) {
    cause = error;
  }
  throw Object.assign(
    failure('INVALID_ARGUMENT', `"dir" must be a folder that you own and no one else can write: ${quote(dir)}.`),
    { cause },
  );
}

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

async function seek(dir: string, folder: string, candidate: boolean): Promise<Connection | Term | undefined> {
  if (!existsSync(folder)) for (const each of [dir, folder]) makePrivate(each);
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

/** Elects among the threads and processes of one application on one machine, with no server. */
export function localBackend(options?: LocalBackendOptions): Backend {
  if (process.platform === 'win32')
    throw failure('UNSUPPORTED', 'localBackend needs Unix sockets. On Windows, use redisBackend.');
  const given = checkOptions(options, { dir: KEY }).dir;
  const dir = resolve(given ?? join(tmpdir(), `one-${process.getuid?.()}-${digest(applicationRoot(), 10)}`));
  if (Buffer.byteLength(dir) > MOST_DIR_BYTES) {
    throw failure(
      'INVALID_ARGUMENT',
      `"dir" is too long for a socket's path: at most ${MOST_DIR_BYTES} bytes, not ${quote(dir)}.`,
    );
  }
  makePrivate(dir);
  return { join: (key) => ({ seek: (candidate) => seek(dir, join(dir, digest(key, 16)), candidate), leave: ignore }) };
}
