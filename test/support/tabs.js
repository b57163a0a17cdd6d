import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { CHROMIUM_FLAGS, findProgram } from './programs.js';

export const chromiumPath = findProgram('chromium');

/**
 * Serves the built package under /dist/, and an empty page at /, on the loopback address.
 * A route maps a path to its text, or to a function that takes the request and gives the text.
 */
export async function serve(routes = {}) {
  const all = { '/': '<!doctype html><body>', '/worker.js': '', ...routes };
  function contentOf(path, request) {
    if (typeof all[path] === 'function') return all[path](request);
    if (path in all) return all[path];
    return path.startsWith('/dist/') ? readFile(join(root, path)).catch(() => undefined) : undefined;
  }
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const content = await contentOf(pathname, request);
    const type = pathname.endsWith('.js') ? 'text/javascript' : 'text/html';
    response.writeHead(content === undefined ? 404 : 200, { 'content-type': `${type}; charset=utf-8` }).end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  return { origin: `http://127.0.0.1:${server.address().port}`, close };
}

/** Gives a page, a frame or a worker the entry's exports, as the global `lib`. */
export async function load(target) {
  await target.evaluate("import('/dist/tabs.js').then((lib) => void (globalThis.lib = lib))");
  return target;
}

/** Ways to open the tabs, iframes and workers of one browser profile. Each comes with the global `lib`. */
export async function openProfile(browser, origin) {
  const context = await browser.newContext();
  async function openTab(path = '/') {
    const page = await context.newPage();
    await page.goto(origin + path);
    return load(page);
  }
  async function openFrame(page) {
    const frame = await page.evaluateHandle(async () => {
      const element = Object.assign(document.createElement('iframe'), { src: '/' });
      await new Promise((resolve) => document.body.appendChild(element).addEventListener('load', resolve));
      return element;
    });
    return load(await frame.contentFrame());
  }
  async function openWorker(page) {
    const started = page.waitForEvent('worker');
    await page.evaluate(() => {
      globalThis.workers ??= [];
      globalThis.workers.push(new Worker('/worker.js', { type: 'module' }));
    });
    return load(await started);
  }
  /** Ends the tab's process, so that none of its code runs again. */
  async function crash(page) {
    const session = await context.newCDPSession(page);
    const crashed = page.waitForEvent('crash');
    // The command is never answered, since its receiver is gone.
    session.send('Page.crash').catch(() => {});
    await crashed;
  }
  return { context, origin, openTab, openFrame, openWorker, crash, close: () => context.close() };
}

/**
 * Runs a server and Chromium for the suite that calls this. In a test, `profile()` gives a browser profile that
 * shares no lock, channel or storage with any other, and that closes with the test.
 */
export function useChromium({ routes, args = [], ...launchOptions } = {}) {
  const suite = {
    async profile() {
      const profile = await openProfile(suite.browser, suite.server.origin);
      onTestFinished(profile.close);
      return profile;
    },
  };
  beforeAll(async () => {
    suite.server = await serve(routes);
    const options = { executablePath: chromiumPath, args: [...CHROMIUM_FLAGS, ...args], ...launchOptions };
    suite.browser = await chromium.launch(options);
  });
  afterAll(async () => {
    await suite.browser?.close();
    suite.server?.close();
  });
  return suite;
}
