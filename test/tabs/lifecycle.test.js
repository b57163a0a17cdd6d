// What only a browser does to a participant: it hides, freezes and restores pages, and may deny storage or locks.
import { describe, expect, test } from 'vitest';
import * as onServer from '../../dist/tabs.js';
import { chromiumPath, load, useChromium } from '../support/tabs.js';

/** Makes the page a candidate, as the global `me`, and resolves once it has a place in the queue. */
async function stand(page) {
  await page.evaluate(async () => {
    const places = async () =>
      Object.values(await navigator.locks.query())
        .flat()
        .filter(({ name }) => name.endsWith(':owner')).length;
    const before = await places();
    globalThis.events = [];
    const create = ({ fence }) => ({
      fence: () => fence,
      echo: (value) => value,
      later: (size) => new Promise((resolve) => setTimeout(resolve, 50, 'x'.repeat(size))),
    });
    globalThis.me = lib.pinned('key', create, {
      dispose: () => events.push('disposed'),
      onEvent: ({ type, error }) => events.push(error?.message ?? type),
    });
    while ((await places()) === before);
  });
  return page;
}

async function follow(page) {
  await page.evaluate(() => {
    globalThis.me = lib.remote('key');
  });
  return page;
}

const fenceSeenBy = (page) => page.evaluate(() => me.service.fence());
const owns = (page) => expect.poll(() => page.evaluate(() => me.isOwner), { timeout: 10_000 }).toBe(true);

test('on a server, the import is harmless and a call says what to use', () => {
  expect(() => onServer.pinned('key', () => ({}))).toThrow(
    expect.objectContaining({ code: 'ERR_SINGLETON_UNSUPPORTED', message: expect.stringContaining('/cluster') }),
  );
});

describe.skipIf(!chromiumPath)('in Chromium', { timeout: 30_000 }, () => {
  const suite = useChromium({
    channel: 'chromium',
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
    args: ['--host-resolver-rules=MAP plain.test 127.0.0.1'],
    routes: { '/away': '<!doctype html>' },
  });

  async function openCandidates(count) {
    const profile = await suite.profile();
    const pages = [];
    while (pages.length < count) pages.push(await stand(await profile.openTab()));
    return [profile, ...pages];
  }

  test('a handover needs no timer and no storage', async () => {
    const [profile, first, second] = await openCandidates(2);
    const caller = await follow(await profile.openTab());
    const before = await fenceSeenBy(caller);
    for (const page of [second, caller]) {
      await page.evaluate(() => {
        globalThis.setTimeout = () => 0;
        indexedDB.open = () => ({});
      });
    }
    await first.close();
    await owns(second);
    expect(await fenceSeenBy(caller)).toBeGreaterThan(before);
  });

  test('a graceful handover loses no answer, however much is queued', async () => {
    const [profile, owner] = await openCandidates(2);
    const caller = await follow(await profile.openTab());
    await caller.evaluate(async () => {
      globalThis.answers = Array.from({ length: 30 }, () => me.service.later(400_000));
      await me.service.fence();
    });
    await owner.evaluate(() => me.close({ drainMs: 10_000 }));
    await owner.close();
    const sizes = await caller.evaluate(async () => (await Promise.all(answers)).map(({ length }) => length));
    expect(sizes).toEqual(Array(30).fill(400_000));
  });

  test('the next candidate takes over from a crashed owner', async () => {
    const [profile, first, second] = await openCandidates(2);
    const before = await fenceSeenBy(second);
    await profile.crash(first);
    await owns(second);
    expect(await fenceSeenBy(second)).toBeGreaterThan(before);
  });

  test.each([
    ['window', 'pagehide', 'pageshow'],
    ['document', 'freeze', 'resume'],
  ])("the owner gives way on the %s's %s, and stands again on %s", async (target, away, back) => {
    const [, first, second] = await openCandidates(2);
    await first.evaluate(`${target}.dispatchEvent(new Event('${away}'))`);
    await owns(second);
    expect(await first.evaluate(() => events)).toEqual(['owner', 'ended', 'disposed']);
    await first.evaluate(`${target}.dispatchEvent(new Event('${back}'))`);
    expect(await fenceSeenBy(first)).toBe(await fenceSeenBy(second));
    await second.close();
    await owns(first);
  });

  test('beforeunload, which can be cancelled, changes nothing', async () => {
    const [, first, second] = await openCandidates(2);
    const before = await fenceSeenBy(second);
    await first.evaluate(() => dispatchEvent(new Event('beforeunload')));
    expect(await fenceSeenBy(second)).toBe(before);
  });

  async function leaveAndReturn(page, whileAway = () => {}) {
    await page.evaluate(() => {
      globalThis.isKept = true;
    });
    await page.goto(`${suite.server.origin}/away`);
    await whileAway();
    await page.goBack({ waitUntil: 'commit' });
    const session = await page.context().newCDPSession(page);
    const read = async (expression) =>
      (await session.send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true })).result.value;
    return read;
  }

  test("an owner's page enters the back-forward cache, and takes part again when it returns", async () => {
    const [, first, second] = await openCandidates(2);
    const read = await leaveAndReturn(first, () => owns(second));
    expect(await read('globalThis.isKept')).toBe(true);
    expect(await read('events')).toEqual(['owner', 'ended', 'disposed']);
    expect(await read('me.service.fence()')).toBe(await fenceSeenBy(second));
  });

  async function joinCache(page) {
    await page.evaluate(async () => {
      globalThis.heard = [];
      globalThis.faults = [];
      globalThis.cache = lib.sharedCache('key', { onEvent: ({ error }) => error && faults.push(error.message) });
      globalThis.contents = () =>
        cache.ready().then(() => Object.fromEntries(cache.keys().map((name) => [name, cache.get(name)])));
      await cache.ready();
      cache.subscribe(({ name, value }) => heard.push(`${name}=${value}`));
    });
    return page;
  }

  async function freezeAndResume(page, whileAway = () => {}) {
    await page.evaluate("globalThis.isKept = document.dispatchEvent(new Event('freeze'))");
    await whileAway();
    await page.evaluate("document.dispatchEvent(new Event('resume'))");
    return (expression) => page.evaluate(expression);
  }

  describe.each([
    ['the back-forward cache', leaveAndReturn],
    ['a freeze', freezeAndResume],
  ])('a cache that returns from %s', (_from, suspend) => {
    test.each(['owner', 'follower'])('copies an owner that went on without it, as a former %s', async (role) => {
      const profile = await suite.profile();
      const pages = [await joinCache(await profile.openTab()), await joinCache(await profile.openTab())];
      const [away, other] = role === 'owner' ? pages : pages.reverse();
      await away.evaluate("Promise.all([cache.set('token', 1), cache.set('same', 1), cache.set('count', 5)])");
      await away.evaluate('heard.length = 0');
      const read = await suspend(away, async () => {
        await other.evaluate("cache.ready().then(() => cache.delete('token'))");
        await other.reload();
        await joinCache(await load(other));
        await other.evaluate("Promise.all([cache.set('same', 1), cache.update('count', (count = 0) => count + 1)])");
      });
      expect(await read('globalThis.isKept')).toBe(true);
      expect(await read('contents()')).toEqual({ same: 1, count: 1 });
      expect(await read('heard')).toEqual(['count=1', 'token=undefined']);
      expect(await other.evaluate('contents()')).toEqual({ same: 1, count: 1 });
      expect(await other.evaluate('faults')).toEqual([]);
      await other.close();
      expect(await read('contents().catch(contents)')).toEqual({ same: 1, count: 1 });
    });

    test('keeps its entries if it is alone, and shares them', async () => {
      const profile = await suite.profile();
      const page = await joinCache(await profile.openTab());
      await page.evaluate("cache.set('token', 1)");
      const read = await suspend(page);
      expect(await read('contents()')).toEqual({ token: 1 });
      expect(await (await joinCache(await profile.openTab())).evaluate('contents()')).toEqual({ token: 1 });
    });
  });

  // This is why a participant frees everything on pagehide.
  test.each([
    [
      'lock',
      "new Promise((held) => navigator.locks.request('kept', () => new Promise(() => held())))",
      "navigator.locks.request('kept', () => {})",
    ],
    [
      'channel',
      "void ((globalThis.kept = new BroadcastChannel('kept')).onmessage = () => {})",
      "new BroadcastChannel('kept').postMessage(1)",
    ],
  ])('a page that keeps a %s leaves the back-forward cache when another tab uses it', async (_what, keep, use) => {
    const profile = await suite.profile();
    const [page, other] = [await profile.openTab(), await profile.openTab()];
    await page.evaluate(keep);
    const read = await leaveAndReturn(page, () => other.evaluate(use));
    expect(await read('globalThis.isKept')).toBe(undefined);
  });

  test('fences rise after every tab has closed, although the clock was set back', async () => {
    const [profile, first] = await openCandidates(1);
    const before = await fenceSeenBy(first);
    await first.close();
    const second = await profile.openTab();
    await second.evaluate('Date.now = () => 1');
    expect(await fenceSeenBy(await stand(second))).toBeGreaterThan(before);
  });

  test('without storage, fences still rise, and a fault says what they rely on', async () => {
    const [profile, first] = await openCandidates(1);
    const before = await fenceSeenBy(first);
    const second = await profile.openTab();
    await second.evaluate("Date.now = () => 1; indexedDB.open = () => { throw new Error('denied'); }; 0");
    await stand(second);
    await first.close();
    await owns(second);
    expect(await fenceSeenBy(second)).toBeGreaterThan(before);
    expect(await second.evaluate(() => events)).toEqual([
      expect.stringContaining('IndexedDB is unavailable (denied)'),
      'owner',
    ]);
  });

  test('closing frees every lock', async () => {
    const [, first, second] = await openCandidates(2);
    await fenceSeenBy(second);
    for (const page of [first, second]) await page.evaluate(() => me.close());
    await expect.poll(() => first.evaluate(() => navigator.locks.query())).toEqual({ held: [], pending: [] });
  });

  test('a value is taken at the call, and a view travels without the rest of its buffer', async () => {
    const [, , caller] = await openCandidates(2);
    const seen = await caller.evaluate(async () => {
      const whole = new Uint16Array(2 ** 24).fill(7, 10, 12);
      const value = { map: new Map([[1, whole.subarray(10, 12)]]), blob: new Blob(['text']) };
      value.self = value;
      const answer = me.service.echo(value);
      whole.fill(0);
      const { map, blob, self } = await answer;
      return [[...map.get(1)], map.get(1).buffer.byteLength, await blob.text(), self.map === map];
    });
    expect(seen).toEqual([[7, 7], 4, 'text', true]);
  });

  test.each([
    ["me.service.echo(new URL('http://127.0.0.1'))", 'NOT_CLONEABLE'],
    ['me.service.echo({ run() {} })', 'NOT_CLONEABLE'],
    ['me.service.echo(new (class { #state; read() {} })())', 'NOT_CLONEABLE'],
    ['me.service.echo(new Uint8Array(2 ** 24))', 'LIMIT'],
    ["lib.sharedCache('key', { durable: true })", 'UNSUPPORTED'],
    ['lib.tabsBackend({ name: 1 })', 'INVALID_ARGUMENT'],
  ])('%s fails with %s', async (source, code) => {
    const [, page] = await openCandidates(1);
    expect(await page.evaluate(`(async () => ${source})().catch(({ code }) => code)`)).toBe(`ERR_SINGLETON_${code}`);
  });

  test.each([
    ["lib.sharedCache('key', { durable: true })", 'IndexedDB'],
    ['me.service.echo(document.body)', "an element's id"],
  ])('the advice for %s suits a browser', async (source, advice) => {
    const [, page] = await openCandidates(1);
    const message = await page.evaluate(`(async () => ${source})().catch(({ message }) => message)`);
    expect(message).toContain(advice);
    expect(message).not.toMatch(/redis|Blob/i);
  });

  test('in a sandboxed iframe, the error says what to allow', async () => {
    const page = await (await suite.profile()).openTab();
    const message = await page.evaluate(async () => {
      const source = await (await fetch('/dist/tabs.js')).text();
      const frame = Object.assign(document.createElement('iframe'), { sandbox: 'allow-scripts' });
      const attempt = "try { remote('key'); } catch ({ message }) { parent.postMessage(message, '*'); }";
      frame.srcdoc = `<script type="module">${source}${attempt}</script>`;
      document.body.append(frame);
      return new Promise((resolve) => addEventListener('message', ({ data }) => resolve(data)));
    });
    expect(message).toContain('allow-same-origin');
  });

  test('on plain http, the error says to use https', async () => {
    const page = await (await suite.profile()).context.newPage();
    await page.goto(suite.server.origin.replace('127.0.0.1', 'plain.test'));
    const error = await page.evaluate(
      "import('/dist/tabs.js').then((lib) => lib.remote('key')).catch(({ code, message }) => [code, message])",
    );
    expect(error).toEqual(['ERR_SINGLETON_UNSUPPORTED', expect.stringContaining('https')]);
  });
});
