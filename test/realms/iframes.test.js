import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { CHROMIUM_FLAGS, findProgram } from '../support/programs.js';

const executablePath = findProgram('chromium');

const PAGE = `<body><script>
  const module = {};
  ${readFileSync(join(root, 'dist/index.cjs'), 'utf8')}
  window.lib = module.exports;
  window.addFrame = (src) => new Promise((onload) => document.body.append(Object.assign(document.createElement('iframe'), { src, onload })));
</script>`;

describe.skipIf(!executablePath)('in Chromium', () => {
  const servers = [1, 2].map(() =>
    createServer((_, response) => response.setHeader('content-type', 'text/html').end(PAGE)),
  );
  const origin = (index) => `http://127.0.0.1:${servers[index].address().port}/`;
  let browser;
  beforeAll(async () => {
    await Promise.all(servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
    browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
  });
  afterAll(async () => {
    await browser?.close();
    for (const server of servers) server.close();
  });

  /** A page with a frame in a frame, and so on, each from the origin at that index. */
  async function nest(first, ...rest) {
    const page = await browser.newPage();
    await page.goto(origin(first));
    const frames = [page.mainFrame()];
    for (const index of rest) {
      await frames.at(-1).evaluate(`addFrame('${origin(index)}').then(() => {})`);
      frames.push(frames.at(-1).childFrames()[0]);
    }
    return frames;
  }

  test('an iframe is apart until it joins, and then gets a local Map', async () => {
    const [top, frame] = await nest(0, 0);
    expect(await top.evaluate("lib.singleton('k', () => new Map([[1, []]])), lib.joinParent()")).toBe(false);
    const steps =
      "[lib.has('k'), lib.joinParent(), lib.get('k') instanceof Map, lib.bridgedSingleton('k', () => 0).get(1) instanceof Array]";
    expect(await frame.evaluate(steps)).toEqual([false, true, false, true]);
  });

  test('under another site, it joins the highest window that it may read', async () => {
    const [top, outer, inner] = await nest(1, 0, 0);
    expect(await outer.evaluate('lib.joinParent()')).toBe(false);
    expect(await inner.evaluate("lib.joinParent() && lib.singleton('k', () => 'inner')")).toBe('inner');
    expect([await outer.evaluate("lib.get('k')"), await top.evaluate("lib.has('k')")]).toEqual(['inner', false]);
  });

  test('a removed iframe is disposed, and the page makes its own', async () => {
    const [top, frame] = await nest(0, 0);
    await frame.evaluate(
      "lib.joinParent(), lib.singleton('k', () => 'frame', { dispose: () => { parent.disposed = true; } })",
    );
    const ask = "lib.singleton('k', () => 'page')";
    expect(await top.evaluate(`[${ask}, document.querySelector('iframe').remove(), ${ask}, window.disposed]`)).toEqual([
      'frame',
      undefined,
      'page',
      true,
    ]);
  });

  test("with brandBuiltins, an iframe's built-ins and the page's accept each other", async () => {
    const [top] = await nest(0, 0);
    const claims = '[new frames[0].Map() instanceof Map, new TypeError() instanceof frames[0].Error]';
    expect(await top.evaluate(`lib.brandBuiltins(frames[0]), ${claims}`)).toEqual([false, true]);
    expect(await top.evaluate(`lib.brandBuiltins(), ${claims}`)).toEqual([true, true]);
  });

  async function popupOf(page, index) {
    const [popup] = await Promise.all([page.waitForEvent('popup'), page.evaluate(`void open('${origin(index)}')`)]);
    await popup.waitForFunction('window.lib');
    return popup;
  }

  test('a popup joins its opener if it may read it, and what it made goes with it', async () => {
    const opener = (await nest(0))[0].page();
    expect(await (await popupOf(opener, 1)).evaluate('lib.joinParent()')).toBe(false);
    const popup = await popupOf(opener, 0);
    await popup.evaluate("lib.joinParent(), lib.singleton('k', () => 'popup')");
    expect(await opener.evaluate("lib.get('k')")).toBe('popup');
    await popup.evaluate('close()');
    await opener.waitForFunction("!lib.has('k')");
  });

  const HANG = '() => new Promise(() => {})';
  const OUTCOME = "void lib.get('k').catch((error) => { window.outcome = error.code; })";
  const AWAITED = "void (async () => { try { await lib.get('k'); } catch (error) { window.awaited = error.code; } })()";

  /** Has `survivor` wait for the key, and expects an error and then a new instance once `end` has run. */
  async function expectAborted(survivor, end) {
    await survivor.evaluate(`${OUTCOME}, ${AWAITED}`);
    await end();
    await survivor.waitForFunction('window.outcome && window.awaited', undefined, { timeout: 5000 });
    expect(await survivor.evaluate('[outcome, awaited]')).toEqual(['ERR_SINGLETON_CLOSED', 'ERR_SINGLETON_CLOSED']);
    expect(await survivor.evaluate("window.isReady = true, lib.singleton('k', async () => 'anew')")).toBe('anew');
  }

  test('a caller is told when the popup whose factory it waits for closes', async () => {
    const opener = (await nest(0))[0].page();
    const popup = await popupOf(opener, 0);
    await popup.evaluate(`lib.joinParent(), void lib.singleton('k', ${HANG})`);
    await expectAborted(opener, () => popup.close({ runBeforeUnload: true }));
  });

  test('so is a caller whose own definition the popup had started', async () => {
    const opener = (await nest(0))[0].page();
    await opener.evaluate(`void lib.define('k', async () => (window.isReady ? 'anew' : (${HANG})()))`);
    const popup = await popupOf(opener, 0);
    await popup.evaluate("lib.joinParent(), void lib.get('k')");
    await expectAborted(opener, () => popup.evaluate('close()'));
  });

  test('so is a popup whose opener goes, and a page that removes an iframe', async () => {
    const opener = (await nest(0))[0].page();
    await opener.evaluate(`void lib.singleton('k', ${HANG})`);
    const popup = await popupOf(opener, 0);
    await popup.evaluate('lib.joinParent()');
    await expectAborted(popup, () => opener.reload());

    const [top, frame] = await nest(0, 0);
    await frame.evaluate(`lib.joinParent(), void lib.singleton('k', ${HANG})`);
    await expectAborted(top, () => top.evaluate("document.querySelector('iframe').remove()"));
  });

  test('a popup whose opener goes away keeps what it made, and goes on alone', async () => {
    const opener = (await nest(0))[0].page();
    await opener.evaluate("lib.singleton('theirs', () => 'opener')");
    const popup = await popupOf(opener, 0);
    const ask = "[lib.singleton('theirs', () => 'popup'), lib.singleton('own', () => Math.random())]";
    const [theirs, own] = await popup.evaluate(`lib.joinParent(), ${ask}`);
    await opener.reload();
    expect([theirs, await popup.evaluate(ask)]).toEqual(['opener', ['popup', own]]);
  });
});
