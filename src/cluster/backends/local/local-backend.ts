import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { applicationRoot } from '../../../duplicates/packages/application.js';
import { checkOptions, KEY } from '../../../support/arguments.js';
import { failure } from '../../../support/errors.js';
import { quote } from '../../../support/text.js';
import { ignore } from '../../../support/values.js';
import type { Backend, Connection, Seat, Term } from '../../backend.js';
import { seekIn } from './election.js';
import { makePrivate } from './private-folder.js';

export interface LocalBackendOptions {
  /** Where the sockets live. Default: a temporary folder private to the user and the application's package root. */
  dir?: string | undefined;
}

/** A socket's path may have 103 bytes on macOS and 107 on Linux. A key's folder and a name take 27. */
const MOST_DIR_BYTES = (process.platform === 'linux' ? 107 : 103) - 27;

const digest = (text: string, length: number): string =>
  createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, length);

function seatIn(dir: string, key: string): Seat {
  const folder = join(dir, digest(key, 16));
  return {
    async seek(candidate): Promise<Connection | Term | undefined> {
      if (!existsSync(folder)) for (const each of [dir, folder]) makePrivate(each);
      return seekIn(folder, candidate);
    },
    leave: ignore,
  };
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
  return { join: (key) => seatIn(dir, key) };
}
