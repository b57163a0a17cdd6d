import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { until } from '../support/participants.js';
import { chromiumPath, load, useChromium } from '../support/tabs.js';

// For a long run: FAULT_ROUNDS=50 FAULT_SEED=7 npm test -- tabs/faults
const rounds = Number(process.env.FAULT_ROUNDS ?? 1);
const seed = Number(process.env.FAULT_SEED ?? 20261218);
const EXPECTED = ['served', 'ERR_SINGLETON_OWNER_LOST', 'ERR_SINGLETON_TIMEOUT'];

/** Runs in each candidate. A synchronous request is on the server's record before the tab does anything else. */
function stand(id) {
  function record(kind, fence, call = '') {
    const request = new XMLHttpRequest();
    request.open('GET', `/record?${new URLSearchParams({ kind, fence, call })}`, false);
    request.send();
  }
  globalThis.job = lib.pinned('job', ({ fence, signal, resign }) => {
    record('start', fence);
    // An instance that outlived its term would go on ticking among the next owner's records.
    const timer = setInterval(record, 20, 'tick', fence);
    signal.addEventListener('abort', () => clearInterval(timer));
    globalThis.resign = resign;
    return {
      who: () => id,
      work(call) {
        record('work', fence, call);
        return new Promise((resolve) => setTimeout(resolve, 10));
      },
    };
  });
  globalThis.cache = lib.sharedCache('job', { onEvent() {} });
  return cache.ready();
}

/** Runs in a tab that suffers no fault, and calls and writes until it is stopped. */
function startLoad() {
  const { service } = lib.remote('job', { timeoutMs: 10_000 });
  const cache = lib.sharedCache('job', { onEvent() {} });
  const seen = { served: [], written: [], outcomes: [] };
  let isLoaded = true;
  async function repeat(lane, act, successes) {
    for (let step = 0; isLoaded; step++) {
      const name = `${lane}/${step}`;
      const outcome = await act(name).then(
        () => 'served',
        ({ code }) => code,
      );
      if (outcome === 'served') successes.push(name);
      seen.outcomes.push(outcome);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }
  const lanes = [
    repeat(0, (name) => service.work(name), seen.served),
    repeat(1, (name) => service.work(name), seen.served),
    repeat(2, (name) => cache.set(name, true), seen.written),
  ];
  globalThis.who = () => service.who();
  globalThis.stopLoad = async () => {
    isLoaded = false;
    await Promise.all(lanes);
    await cache.ready();
    return seen;
  };
}

describe.skipIf(!chromiumPath)('in Chromium', () => {
  const history = [];
  function record(request) {
    history.push(Object.fromEntries(new URL(request.url, 'http://127.0.0.1').searchParams));
    return '';
  }
  const suite = useChromium({ routes: { '/record': record } });

  test(
    'as tabs open, close, reload and crash, no owners overlap, no call runs twice and no write is lost',
    async () => {
      const { openTab, crash } = await suite.profile();
      const tabs = new Map();
      let opened = 0;
      async function open() {
        const id = opened++;
        tabs.set(id, await openTab());
        await tabs.get(id).evaluate(stand, id);
      }
      async function replace(id, end) {
        await end(tabs.get(id));
        tabs.delete(id);
        await open();
      }
      const close = (tab) => tab.close();
      const other = (owner) => [...tabs.keys()].find((id) => id !== owner);
      const faults = {
        close: (owner) => replace(owner, close),
        crash: (owner) => replace(owner, crash),
        crashNextInLine: (owner) => replace(other(owner), crash),
        resign: (owner) => tabs.get(owner).evaluate(() => void resign()),
        async reload(owner) {
          const tab = tabs.get(owner);
          await tab.reload();
          await (await load(tab)).evaluate(stand, owner);
        },
        async closeAll() {
          await Promise.all([...tabs.values()].map(close));
          tabs.clear();
          await Promise.all([open(), open()]);
        },
      };

      await Promise.all([open(), open()]);
      const caller = await openTab();
      await caller.evaluate(startLoad);
      const findOwner = () => until(() => caller.evaluate(() => who()));
      const names = Object.keys(faults);
      const order = fc.sample(fc.shuffledSubarray(names, { minLength: names.length }), { seed, numRuns: rounds });
      for (const name of order.flat()) {
        await faults[name](await findOwner());
        await sleep(100);
      }
      await findOwner();
      const { served, written, outcomes } = await caller.evaluate(() => stopLoad());

      const ofKind = (wanted) => history.filter(({ kind }) => kind === wanted);
      const fences = ofKind('start').map(({ fence }) => Number(fence));
      expect(fences.length).toBeGreaterThan(5);
      expect(fences).toEqual([...new Set(fences)].sort((a, b) => a - b));
      const overlaps = history.filter(({ fence }, index) => Number(fence) < Number(history[index - 1]?.fence));
      expect(overlaps).toEqual([]);
      const ran = new Set(ofKind('work').map(({ call }) => call));
      expect([ran.size > 10, ran.size]).toEqual([true, ofKind('work').length]);
      expect(served.filter((call) => !ran.has(call))).toEqual([]);
      expect(outcomes.filter((outcome) => !EXPECTED.includes(outcome))).toEqual([]);
      expect(written.length).toBeGreaterThan(10);
      for (const tab of tabs.values()) {
        const kept = new Set(await until(() => tab.evaluate(() => cache.ready().then(() => cache.keys()))));
        expect(written.filter((name) => !kept.has(name))).toEqual([]);
      }
    },
    60_000 * rounds,
  );
});
