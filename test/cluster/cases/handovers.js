import { expect } from 'vitest';
import { coded, listener, outcome, sleep, until } from '../../support/participants.js';

const worker = (name, log) => (lease) => ({
  async work(ms) {
    log.push(`${name} began`);
    await sleep(ms);
    log.push(`${name} ended, ${lease.held() ? 'held' : 'not held'}`);
    return name;
  },
  resign() {
    lease.resign();
    return sleep(20, name);
  },
});

export function handoverCases({ test, cluster }) {
  async function twoCandidates(options) {
    const { pin, call } = await cluster();
    const log = [];
    const first = pin(worker('first', log), { dispose: () => log.push('disposed'), ...options });
    await first.service.work(0);
    const [second, service] = [pin(worker('second', log)), call()];
    await Promise.all([second.service.work(0), service.work(0)]);
    log.length = 0;
    return { first, second, service, log };
  }

  test('close lets begun calls answer, then disposes; later calls go to the next owner', async () => {
    const { first, service, log } = await twoCandidates();
    const begun = service.work(300);
    await until(() => expect(log).toEqual(['first began']));
    const closed = first.close();
    await sleep(20);
    expect(await Promise.all([begun, service.work(0), outcome(first.service.work(0))])).toEqual([
      'first',
      'second',
      'ERR_SINGLETON_CLOSED',
    ]);
    await closed;
    expect(log).toEqual(['first began', 'first ended, held', 'disposed', 'second began', 'second ended, held']);
  });

  test.each([0, 50])('a call that outlasts a drainMs of %i is lost', async (drainMs) => {
    const { first, service, log } = await twoCandidates();
    const begun = outcome(service.work(600));
    await until(() => expect(log).toHaveLength(1));
    await first.close({ drainMs });
    expect(await begun).toBe('ERR_SINGLETON_OWNER_LOST');
  });

  test("a participant's own last calls are answered, whether it owns or follows", async () => {
    const { first, second } = await twoCandidates();
    for (const each of [second, first]) {
      expect(await Promise.all([each.service.work(30), each.close()])).toEqual(['first', undefined]);
    }
  });

  test('an owner that resigns answers, goes behind the other, and returns when it is alone', async () => {
    const { events, onEvent } = listener();
    const { first, second, service, log } = await twoCandidates({ onEvent });
    expect([await service.resign(), await service.work(0), log[0]]).toEqual(['first', 'second', 'disposed']);
    await second.close();
    expect([await service.resign(), await service.work(0), first.isOwner]).toEqual(['first', 'first', true]);
    expect(events.map(({ type }) => type)).toEqual(['owner', 'ended', 'owner', 'ended', 'owner']);
    expect(events[2].fence).toBeGreaterThan(events[0].fence);
  });

  test('closing during a slow factory gives no second instance', async () => {
    const { pin } = await cluster();
    const log = [];
    const slow = pin(() => log.push('slow began') && sleep(500), {
      timeoutMs: 50,
      onEvent() {},
      dispose: () => log.push('disposed'),
    });
    await until(() => expect(log).toHaveLength(1));
    pin(() => log.push('next began'));
    await slow.close();
    await until(() => expect(log).toEqual(['slow began', 'disposed', 'next began']));
  });

  test('through ten handovers, no call of a busy caller fails', async () => {
    const { pin, call } = await cluster();
    const stand = () => pin(({ fence }) => ({ fence: () => sleep(1, fence) }));
    const [candidates, service, seen] = [[stand(), stand()], call(), new Set()];
    let isLoaded = true;
    const lanes = [0, 1, 2, 3].map(async () => {
      while (isLoaded) seen.add(await outcome(service.fence()));
    });
    for (let count = 1; count <= 10; count++) {
      await until(() => expect(seen.size).toBeGreaterThanOrEqual(count));
      await candidates.find(({ isOwner }) => isOwner).close();
      candidates.push(stand());
    }
    isLoaded = false;
    await Promise.all(lanes);
    expect([...seen].filter((each) => typeof each !== 'number')).toEqual([]);
  });

  test('close refuses bad options and stays open, but can be passed as a listener', async () => {
    const job = (await cluster()).pin(() => ({ one: () => 1 }));
    for (const bad of [{ drainMs: -1 }, { drainMs: '5' }, { drainMS: 5 }]) {
      await expect(job.close(bad)).rejects.toEqual(coded('INVALID_ARGUMENT'));
    }
    expect(await job.service.one()).toBe(1);
    await Promise.all([job.close('SIGTERM'), job.close({ type: 'event' })]);
    expect(job.isOwner).toBe(false);
  });

  test('with 400 kB of answers queued at a graceful handover, none is lost', async () => {
    const { run, pin, call } = await cluster();
    await run(`const waiting = [];
      const job = pinned('job', (lease) => ({
        answer: (n) => new Promise((resolve) => waiting.push(() => resolve([n, 'x'.repeat(4000)]))),
        leave() {
          lease.resign();
          for (const answer of waiting.splice(0)) answer();
        },
        who: () => 'first',
      }), { backend });
      await job.service.who()`);
    const service = call();
    const numbers = Array.from({ length: 100 }, (_, n) => n);
    for (let round = 0; round < 3; round++) {
      const next = pin(() => ({ who: () => 'second' }));
      expect(await next.service.who()).toBe('first');
      const answers = numbers.map((n) => outcome(service.answer(n).then(([echoed, text]) => [echoed, text.length])));
      await service.leave();
      expect(await Promise.all(answers)).toEqual(numbers.map((n) => [n, 4000]));
      await next.close();
      await until(async () => expect(await service.who()).toBe('first'));
    }
  });
}
