import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { listCases } from '../cluster/cases/all.js';
import { firefoxPath, openInFirefox } from '../support/firefox.js';
import { chromiumPath, openProfile, serve, useChromium } from '../support/tabs.js';

const names = listCases({ clonesBlobs: true }).map(({ name }) => name);
const parameter = (request, name) => new URL(request.url, 'http://127.0.0.1').searchParams.get(name);

const { outputFiles } = await build({
  entryPoints: [join(root, 'test/tabs/browser/cases.js')],
  alias: { vitest: join(root, 'test/tabs/browser/vitest.js') },
  external: ['/dist/tabs.js'],
  bundle: true,
  format: 'esm',
  write: false,
});

const routes = {
  '/cases.js': outputFiles[0].text,
  '/echo.js': (request) => parameter(request, 'source'),
  '/page': (request) => `<!doctype html><body><script type="module" src="${parameter(request, 'script')}"></script>`,
};

describe.skipIf(!chromiumPath)('Chromium', () => {
  const suite = useChromium({ routes });
  const contexts = {
    'a tab': (_profile, tab) => tab,
    'an iframe': (profile, tab) => profile.openFrame(tab),
    'a worker': (profile, tab) => profile.openWorker(tab),
  };

  describe.each(Object.keys(contexts))('in %s', (kind) => {
    let context;
    beforeAll(async () => {
      const profile = await openProfile(suite.browser, suite.server.origin);
      context = await contexts[kind](profile, await profile.openTab());
      return profile.close;
    });

    for (const name of names) {
      test(name, async () => {
        const run = `import('/cases.js').then(({ runCase }) => runCase(${JSON.stringify(name)}))`;
        expect(await context.evaluate(run)).toBe('passed');
      });
    }
  });

  test('a tab, an iframe and a worker serve each other, and share a cache, as each owns in turn', async () => {
    const profile = await suite.profile();
    const host = await profile.openTab();
    const members = [await profile.openTab(), await profile.openFrame(host), await profile.openWorker(host)];
    for (const [index, member] of members.entries()) {
      await member.evaluate(async (index) => {
        async function* who() {
          yield index;
        }
        globalThis.job = lib.pinned('job', () => ({ who }));
        globalThis.cache = lib.sharedCache('job');
        await Promise.all([Array.fromAsync(job.service.who()), cache.ready()]);
      }, index);
    }
    const owners = [];
    const counts = [];
    const living = new Set(members);
    while (living.size > 0) {
      const answers = [];
      for (const member of living) {
        answers.push(...(await member.evaluate(() => Array.fromAsync(job.service.who()))));
        counts.push(await member.evaluate(() => cache.update('n', (n = 0) => n + 1)));
      }
      expect(answers).toEqual(Array(living.size).fill(answers[0]));
      owners.push(answers[0]);
      await members[answers[0]].evaluate(() => Promise.all([job.close(), cache.close()]));
      living.delete(members[answers[0]]);
    }
    expect([owners.sort(), counts]).toEqual([
      [0, 1, 2],
      [1, 2, 3, 4, 5, 6],
    ]);
  });

  test('a durable cache is refused', async () => {
    const tab = await (await suite.profile()).openTab();
    const code = await tab.evaluate(() => {
      try {
        lib.sharedCache('job', { durable: true });
      } catch (error) {
        return error.code;
      }
    });
    expect(code).toBe('ERR_SINGLETON_UNSUPPORTED');
  });
});

// Playwright cannot drive an ordinary Firefox, so its page posts each result, and gets the next case as the answer.
describe.skipIf(!firefoxPath)('Firefox, in a tab', { tags: 'ecosystem' }, () => {
  const PAGE = `<!doctype html><body><script type="module">
    import { runCase } from '/cases.js';
    for (let result = ''; ; ) result = await runCase(await (await fetch('/next', { method: 'POST', body: result })).text());
  </script>`;
  const results = new EventEmitter();
  let startCase;
  let server;
  let closeFirefox;
  async function next(request) {
    const result = await text(request);
    return new Promise((resolve) => {
      startCase = resolve;
      results.emit('result', result);
    });
  }
  beforeAll(async () => {
    server = await serve({ ...routes, '/': PAGE, '/next': next });
    closeFirefox = openInFirefox(server.origin);
    await once(results, 'result');
  });
  afterAll(async () => {
    await closeFirefox?.();
    server?.close();
  });

  for (const name of names) {
    test(name, async () => {
      startCase(name);
      const [result] = await once(results, 'result');
      expect(result).toBe('passed');
    });
  }
});
