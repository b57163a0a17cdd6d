import { expect, test } from 'vitest';
import { cluster } from '../support/cluster.js';
import { gated, listener } from '../support/participants.js';
import { coded } from '../support/realms.js';

/** After its first connection ends, a seat reaches that owner once more, as it can on Redis before the lease is released. */
function reachingTheOldOwnerAgain(backend) {
  function join(key) {
    const seat = backend.join(key);
    let lastFence;
    async function seek(candidate) {
      if (lastFence === undefined) {
        const found = await seat.seek(candidate);
        lastFence = found?.ownerFence;
        return found;
      }
      if (lastFence === null) return seat.seek(candidate);
      const late = { ownerFence: lastFence, send() {}, close() {} };
      lastFence = null;
      setTimeout(() => late.onClose(0));
      return late;
    }
    return { seek, leave: () => seat.leave() };
  }
  return { join };
}

test('a replica that reaches the departed owner again still expects the replicas that it was told of', async () => {
  const { cache, backend } = await cluster();
  const { faults, onEvent } = listener();
  const first = cache();
  await first.ready();
  let isReachable = true;
  const second = cache({ onEvent, backend: reachingTheOldOwnerAgain(backend) });
  const slow = cache({ backend: gated(backend, () => isReachable).backend });
  await Promise.all([second.ready(), slow.ready()]);
  isReachable = false;
  await first.close();
  await second.set('last', 1);
  await second.close();
  expect(faults()).toEqual([coded('TIMEOUT')]);
});
