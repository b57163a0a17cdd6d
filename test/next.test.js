// The application of docs/next.md, under the real Next.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { installLibrary, root } from '../scripts/support/copies.mjs';
import { freePort } from '../scripts/support/redis-server.mjs';
import { tools } from '../scripts/support/toolbox.mjs';
import { writeFiles } from './support/realms.js';

const NEXT = join(tools, 'next/dist/bin/next');
const env = { PATH: process.env.PATH, NEXT_TELEMETRY_DISABLED: '1' };
const page = readFileSync(join(root, 'docs/next.md'), 'utf8');
const FILES = Object.fromEntries([...page.matchAll(/```js (\S+)\n(.*?)```/gs)].map(([, name, text]) => [name, text]));
const eventually = (assertion) => vi.waitFor(assertion, { timeout: 90_000, interval: 200 });

/** Inside the toolbox, since Turbopack follows no link out of its root. */
function application() {
  const home = join(tools, '..');
  const cwd = mkdtempSync(join(home, 'next-app-'));
  onTestFinished(() => rmSync(cwd, { recursive: true, maxRetries: 5 }));
  installLibrary(cwd);
  const config = { turbopack: { root: home }, agentRules: false, experimental: { agentUpgrade: false } };
  return writeFiles(cwd, {
    ...FILES,
    'package.json': {},
    'next.config.mjs': `export default ${JSON.stringify(config)}`,
  });
}

async function serve(cwd, command) {
  const port = await freePort();
  const server = spawn(process.execPath, [NEXT, command, '-H', '127.0.0.1', '-p', port], { cwd, env, detached: true });
  onTestFinished(() => process.kill(-server.pid, 'SIGKILL') && once(server, 'exit'));
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));
  const get = (path) => fetch(`http://127.0.0.1:${port}${path}`).then((response) => response.text());
  const visit = async () => ({
    page: /<p>(.*?)<\/p>/.exec(await get('/'))?.[1],
    stream: await get('/api'),
    error: JSON.parse(await get('/api?name=ada')),
  });
  await eventually(() => expect(log).toMatch(/started \S+/));
  return { visit, log: () => log, id: /started (\S+)/.exec(log)[1] };
}

const servedBy = (id, greeting) => ({
  page: `${greeting} ${id}`,
  stream: 'first second',
  error: { missing: 'ada', client: id },
});

test('in development, one client outlives an edit, until its revision is raised', async () => {
  const cwd = application();
  const { visit, log, id } = await serve(cwd, 'dev');
  expect(await visit()).toEqual(servedBy(id, 'hello'));

  const edited = `${FILES['lib/client.js'].replace('hello', 'hi')}console.log('reloaded');`;
  writeFiles(cwd, { 'lib/client.js': edited });
  await eventually(async () =>
    expect([await visit(), log()]).toEqual([servedBy(id, 'hello'), expect.stringContaining('reloaded')]),
  );

  writeFiles(cwd, { 'lib/client.js': edited.replace('revision: 1', 'revision: 2') });
  await eventually(async () => expect((await visit()).page).toMatch(/^hi /));
  const seen = await visit();
  expect([seen, log().includes(`closed ${id}`)]).toEqual([servedBy(seen.error.client, 'hi'), true]);
}, 240_000);

test('in a production build, start-up code, the page and the route share one client', async () => {
  const cwd = application();
  execFileSync(process.execPath, [NEXT, 'build'], { cwd, env });
  const { visit, id } = await serve(cwd, 'start');
  expect(await visit()).toEqual(servedBy(id, 'hello'));
}, 240_000);
