import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { remote } from '../../dist/cluster.js';
import { open } from '../../fixtures/cluster/backends.mjs';
import { root } from './copies.mjs';

/** Starts two candidates, kills the owner, and times the next served call. */
export async function killOwner(place) {
  const children = [1, 2].map(() => fork(join(root, 'fixtures/cluster/job.mjs'), [JSON.stringify(place)]));
  const exits = children.map((child) => once(child, 'exit'));
  const { backend, end } = await open(place);
  const { service, close } = remote('job', { backend });
  try {
    const first = await service.who();
    // Time for the other candidate to start.
    await sleep(500);
    const killed = performance.now();
    children.find(({ pid }) => pid === first.pid).kill('SIGKILL');
    let second;
    while (!second || second.pid === first.pid) {
      second = await service
        .who()
        .catch((error) => (error.code === 'ERR_SINGLETON_OWNER_LOST' ? undefined : Promise.reject(error)));
    }
    return { first, second, ms: performance.now() - killed };
  } finally {
    await close();
    end();
    for (const child of children) child.kill('SIGKILL');
    await Promise.all(exits);
  }
}

/** How many of two processes run the job: as candidates in `dir`, or with no folder, each on its own. */
export async function countOwners(dir) {
  const children = [1, 2].map(() => fork(join(root, 'fixtures/cluster/who.mjs'), dir ? [dir] : []));
  const exits = children.map((child) => once(child, 'exit'));
  const answers = await Promise.all(children.map((child) => once(child, 'message')));
  for (const child of children) child.kill('SIGKILL');
  await Promise.all(exits);
  return new Set(answers.map(([pid]) => pid)).size;
}
