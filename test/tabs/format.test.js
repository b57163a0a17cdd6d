// Tabs from before and after a deploy meet. Here the other release is this build, with another format number.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { chromiumPath, useChromium } from '../support/tabs.js';

const current = readFileSync(join(root, 'dist/tabs.js'), 'utf8');
const laterBuild = current.replace('var FORMAT = 1;', 'var FORMAT = 2;');

describe.skipIf(!chromiumPath)('in Chromium', { timeout: 30_000 }, () => {
  const suite = useChromium({ routes: { '/later.js': laterBuild } });

  test('tabs of two formats have one owner, and calls between them fail with the remedy', async () => {
    expect(laterBuild).not.toBe(current);
    const profile = await suite.profile();
    const [older, newer] = [await profile.openTab(), await profile.openTab()];
    const fence = await older.evaluate(() =>
      lib.pinned('key', (lease) => ({ fence: () => lease.fence })).service.fence(),
    );
    await newer.evaluate("import('/later.js').then((later) => void (globalThis.later = later))");
    const refusal = await newer.evaluate(async () => {
      const faults = [];
      const onEvent = ({ error }) => faults.push(error?.code);
      globalThis.me = later.pinned('key', (lease) => ({ fence: () => lease.fence }), { onEvent });
      const { code, message } = await me.service.fence().catch((error) => error);
      return { code, message, faults, isOwner: me.isOwner };
    });
    expect(refusal).toEqual({
      code: 'ERR_SINGLETON_VERSION',
      message: expect.stringMatching(/format 1 .* format 2\. Reload or close the older tabs/),
      faults: ['ERR_SINGLETON_VERSION'],
      isOwner: false,
    });

    await older.close();
    await expect.poll(() => newer.evaluate(() => me.isOwner), { timeout: 10_000 }).toBe(true);
    expect(await newer.evaluate(() => me.service.fence())).toBeGreaterThan(fence);
  });

  test('backends of different names do not meet', async () => {
    const page = await (await suite.profile()).openTab();
    const names = await page.evaluate(() => {
      const ask = (name) =>
        lib.pinned('key', () => ({ name: () => name }), { backend: lib.tabsBackend({ name }) }).service.name();
      return Promise.all(['shop', 'admin'].map(ask));
    });
    expect(names).toEqual(['shop', 'admin']);
  });
});
