// One participant's search for the owner of one key.

import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from '../../../support/text.js';
import { ignore } from '../../../support/values.js';
import { warnOnce } from '../../../support/warnings.js';
import type { Connection, Seat, Term } from '../../node/backend.js';
import { claim, connectTo, WATCH_MS } from './election.js';
import { floorOf, highestIn } from './key-folder.js';
import { isPrivate, makePrivate } from './private-folder.js';

/**
 * How long a candidate waits in an empty folder. The folder may have just been wiped, and a running owner needs a
 * moment to notice.
 */
const NOTICE_MS = 30;

async function connectToEarlier(folder: string | undefined): Promise<Connection | undefined> {
  if (!folder || !existsSync(folder) || !isPrivate(dirname(folder))) return undefined;
  const connection = await connectTo(folder, highestIn(folder));
  if (connection) {
    warnOnce(
      `An owner runs in ${quote(dirname(folder))}, the first release's default folder for this process, and is followed. ` +
        'Until all are upgraded, two owners may overlap for a second. Give them all one "dir" to prevent that.',
    );
  }
  return connection;
}

/**
 * `earlierFolder` is the folder that the first release would use, if it differs from `folder`. That release looks
 * nowhere else, so an owner there takes precedence.
 */
export function seatIn(folder: string, earlierFolder: string | undefined): Seat {
  let missingSince: number | undefined;
  let earlierOwnerCheck: NodeJS.Timeout | undefined;

  /** A `floor` file without a socket means that the socket was removed. The socket's owner is given time to notice. */
  function mayHaveUnseenOwner(highest: number): boolean {
    const isMissing = highest === 0 && floorOf(folder) > 0;
    missingSince = isMissing ? (missingSince ?? performance.now()) : undefined;
    return missingSince !== undefined && performance.now() - missingSince < WATCH_MS * 1.2;
  }

  async function yieldToEarlier(term: Term): Promise<void> {
    const connection = await connectToEarlier(earlierFolder).catch(ignore);
    if (!connection) return;
    connection.close();
    term.onLost?.('An owner of the first release runs in another folder. Give all participants one "dir".');
  }

  async function seek(candidate: boolean): Promise<Connection | Term | undefined> {
    clearInterval(earlierOwnerCheck);
    const earlier = await connectToEarlier(earlierFolder);
    if (earlier) return earlier;
    if (!existsSync(folder)) for (const each of [dirname(folder), folder]) makePrivate(each);
    if (candidate && floorOf(folder) === 0) await sleep(NOTICE_MS);
    const highest = highestIn(folder);
    const connection = await connectTo(folder, highest);
    if (mayHaveUnseenOwner(highest) || connection || !candidate) return connection;
    const term = await claim(folder, highest + 1);
    if (term && earlierFolder) earlierOwnerCheck = setInterval(yieldToEarlier, WATCH_MS, term).unref();
    return term;
  }

  return { seek, leave: () => clearInterval(earlierOwnerCheck) };
}
