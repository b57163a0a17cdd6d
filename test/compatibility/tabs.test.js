// Format 1 of the tabs, spoken by hand. A failure here means that tabs of two releases cannot work together.
import { describe, expect, test } from 'vitest';
import { chromiumPath, useChromium } from '../support/tabs.js';

describe.skipIf(!chromiumPath)('in Chromium', { timeout: 30_000 }, () => {
  const suite = useChromium();

  test('the locks, channels, messages and stored fence of format 1 stay', async () => {
    const profile = await suite.profile();
    const [owner, caller] = [await profile.openTab(), await profile.openTab()];
    const fence = await owner.evaluate(() => {
      globalThis.me = lib.pinned('key', (lease) => ({ fence: () => lease.fence, echo: (value) => value }));
      return me.service.fence();
    });
    const name = 'absolute-singleton:["default","service:key"]';
    const seen = await caller.evaluate(async (name) => {
      const next = (channel) => new Promise((resolve) => (channel.onmessage = ({ data }) => resolve(data)));
      const result = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
      const locks = (await navigator.locks.query()).held.map((lock) => lock.name);
      await new Promise((held) => navigator.locks.request(`${name}:participant:p`, () => new Promise(() => held())));
      const lobby = new BroadcastChannel(name);
      lobby.postMessage({ format: 1, kind: 'who' });
      const notice = await next(lobby);
      const connection = new BroadcastChannel(`${name}:connection:c`);
      lobby.postMessage({ format: 1, kind: 'connect', fence: notice.fence, participant: 'p', connection: 'c' });
      const ready = await next(connection);
      connection.postMessage([20, 'call', 1, 'echo', { a: 1 }]);
      const answer = await next(connection);
      connection.postMessage([2 ** 20, 'accepts', 'streams']);
      const receipt = await next(connection);
      connection.postMessage('close');
      const end = await next(connection);
      const database = await result(indexedDB.open('absolute-singleton'));
      const stored = await result(database.transaction('fences').objectStore('fences').get(name));
      return { locks, notice, ready, answer, receipt, end, stored };
    }, name);
    expect(seen).toEqual({
      locks: expect.arrayContaining([`${name}:owner`, `${name}:term:${fence}`]),
      notice: { format: 1, kind: 'owner', fence },
      ready: [expect.any(Number), 'ready', null, expect.stringContaining('streams signals')],
      answer: [expect.any(Number), 'result', 1, { a: 1 }],
      receipt: 2 ** 20 + 20,
      end: 'close',
      stored: fence,
    });
  });

  test("a cache's value travels as a parcel", async () => {
    const page = await (await suite.profile()).openTab();
    const frames = await page.evaluate(async () => {
      await lib.sharedCache('key').ready();
      const sent = [];
      const post = BroadcastChannel.prototype.postMessage;
      BroadcastChannel.prototype.postMessage = function (message) {
        sent.push(message);
        post.call(this, message);
      };
      await lib.sharedCache('key').set('theme', 'dark');
      return sent;
    });
    const number = expect.any(Number);
    expect(frames).toContainEqual([number, 'call', number, 'change', 'theme', { length: number, '~items': ['dark'] }]);
  });
});
