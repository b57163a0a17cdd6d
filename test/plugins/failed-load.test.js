import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { load, loadPlugin } from '../support/plugins.js';
import { coded, freshKey, main, project } from '../support/realms.js';

describe('a load that fails', () => {
  test.each([
    [{ 'p.js': "require('absent')" }, 'NOT_FOUND', /absent/],
    [{ 'p.mjs': "import 'absent'" }, 'NOT_FOUND', /absent/],
    [{ 'p.js': "require('./q')", 'q.js': '\nlet let;' }, 'PLUGIN', /q\.js:2/],
    [{ 'p.mjs': '\nexport {' }, 'PLUGIN', /\(2:8\).*p\.mjs/],
    [{ 'p.mjs': "import { no } from './q.cjs'", 'q.cjs': '' }, 'PLUGIN', /no export "no"/],
    [{ 'p.js': "require('./q.mjs')", 'q.mjs': 'await 0' }, 'PLUGIN', /Use import\(\)/],
    [{ 'p.js': "require('./q.json')", 'q.json': '{' }, 'PLUGIN', /q\.json/],
  ])('names the cause: %j', async (files, code, message) => {
    await expect(load(files)).rejects.toMatchObject({
      code: `ERR_SINGLETON_${code}`,
      message: expect.stringMatching(message),
    });
  });

  test('for a bad argument, runs nothing', async () => {
    const ran = vi.fn();
    await expect(load({ 'p.js': 'ran()' }, { share: ['absent'], globals: { ran } })).rejects.toThrow(
      '"share" lists "absent"',
    );
    await expect(loadPlugin('absent')).rejects.toEqual(coded('NOT_FOUND'));
    for (const args of [
      [7],
      ['p', { share: 'pino' }],
      ['p', { share: ['./file'] }],
      ['p', { from: 'https://host/' }],
    ]) {
      await expect(loadPlugin(...args)).rejects.toEqual(coded('INVALID_ARGUMENT'));
    }
    expect(ran).not.toHaveBeenCalled();
  });

  test('leaves no instance and no timer', async () => {
    const [key, log] = [freshKey(), []];
    const source = `require('absolute-singleton').singleton(key, () => 1, { dispose: () => log.push('disposed') });
      setTimeout(() => log.push('timer'), 20); throw new Error('broken');`;
    await expect(load({ 'p.js': source }, { globals: { key, log } })).rejects.toMatchObject({
      cause: { message: 'broken' },
    });
    await sleep(40);
    expect([main.has(key), log]).toEqual([false, ['disposed']]);
  });
});

test('the error of a missing entry lists the path to watch', async () => {
  const from = project();
  await expect(loadPlugin('./later.mjs', { from })).rejects.toMatchObject({ files: [`${from}/later.mjs`] });
});
