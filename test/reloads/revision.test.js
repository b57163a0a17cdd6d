import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'vite';
import { expect, onTestFinished, test, vi } from 'vitest';
import { main, project } from '../support/realms.js';

test('under a Vite dev server, one listener remains, on the new code', async () => {
  const root = project();
  const edit = (revision, port) =>
    writeFileSync(
      join(root, 'listen.js'),
      `
      import { once } from 'node:events';
      import { createServer } from 'node:http';
      import { singleton } from 'absolute-singleton';
      export const revision = ${revision};
      export const server = await singleton('acme/server', async () => {
        const server = createServer((_, response) => response.setHeader('connection', 'close').end('code ${revision}'));
        await once(server.listen(${port}, '127.0.0.1'), 'listening');
        return server;
      }, { revision });`,
    );
  edit(0, 0);
  const vite = await createServer({
    root,
    logLevel: 'silent',
    server: { middlewareMode: true, ws: false, watch: { usePolling: true, interval: 20 } },
  });
  onTestFinished(() => Promise.all([vite.close(), main.dispose('acme/server')]));
  const servers = [(await vite.ssrLoadModule('/listen.js')).server];
  const { port } = servers[0].address();
  for (const revision of [1, 2, 3]) {
    // The edit is repeated because the watcher may not be ready for the first one.
    await vi.waitFor(
      async () => {
        const loaded = await vite.ssrLoadModule('/listen.js');
        if (loaded.revision !== revision) edit(revision, port);
        expect(loaded.revision).toBe(revision);
        servers.push(loaded.server);
      },
      { timeout: 15_000, interval: 150 },
    );
    expect(await (await fetch(`http://127.0.0.1:${port}`)).text()).toBe(`code ${revision}`);
  }
  expect(servers.map((server) => server.listening)).toEqual([false, false, false, true]);
});

test('a timer is kept over an unchanged reload, and replaced by a new revision', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const ticks = [];
  const load = (revision, code) =>
    main.singleton('acme/timer', () => setInterval(() => ticks.push(code), 10), { revision, dispose: clearInterval });
  for (const [revision, code] of [
    [1, 'old'],
    [1, 'same'],
    [2, 'new'],
  ]) {
    load(revision, code);
    vi.advanceTimersByTime(10);
  }
  expect(ticks).toEqual(['old', 'old', 'new']);
});
