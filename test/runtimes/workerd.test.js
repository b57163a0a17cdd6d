// workerd is the runtime of Cloudflare Workers. The worker is bundled first, as Wrangler does.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { requireTool } from '../../scripts/support/toolbox.mjs';
import { writeFiles } from '../support/realms.js';
import { bundle, MAIN_JOB_OUTPUT, NO_WEAK_REF_WARNING, projectWithFixtures, testCases } from './support.js';

const folder = projectWithFixtures();

/** The worker listens on the loopback, and its `internet` allows no address. */
const configFor = ({ date, flags }) => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [
      (name = "internet", network = (allow = [])),
      (name = "main", worker = (
        modules = [(name = "main.js", esModule = embed "main.js")],
        compatibilityDate = "${date}",
        compatibilityFlags = ${JSON.stringify(flags)},
      )),
    ],
    sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
  );`;

async function startWorker(compatibility) {
  const main = bundle("import './job.mjs'; export { default } from './worker.mjs';", folder, 'esm');
  writeFiles(folder, { 'main.js': main, 'config.capnp': configFor(compatibility) });
  const child = spawn(requireTool('workerd').default, ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: folder,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const closed = once(child, 'close');
  const listening = await Promise.race([once(child.stdio[3], 'data'), closed.then(() => undefined)]);
  if (!listening) throw new Error(`workerd did not start: ${output}`);
  const { port } = JSON.parse(listening[0]);
  return {
    output: () => output,
    async ask(path) {
      const response = await fetch(`http://127.0.0.1:${port}${path}`, { signal: AbortSignal.timeout(10_000) });
      if (!response.ok) throw new Error(`${path} failed: ${output}`);
      return response.json();
    },
    async stop() {
      child.kill('SIGKILL');
      await closed;
    },
  };
}

describe.each([
  [
    'with Node compatibility',
    { date: '2026-01-01', flags: ['nodejs_compat'] },
    { WeakRef: 'function', process: 'object' },
  ],
  ['without Node compatibility', { date: '2026-01-01', flags: [] }, { WeakRef: 'function', process: 'undefined' }],
  ['at a date before WeakRef', { date: '2024-01-01', flags: [] }, { WeakRef: 'undefined', process: 'undefined' }],
])('%s', (_name, compatibility, features) => {
  let worker;
  beforeAll(async () => {
    worker = await startWorker(compatibility);
  });
  afterAll(() => worker?.stop());

  test('the runtime has the features that its name says, and the main job runs', async () => {
    expect(await worker.ask('/features')).toEqual(features);
    await vi.waitFor(() => expect(worker.output()).toContain(MAIN_JOB_OUTPUT));
  });

  testCases(() => worker.ask('/cases'), { warnings: features.WeakRef === 'function' ? [] : [NO_WEAK_REF_WARNING] });

  test('a key whose first request ended early is made anew once timeoutMs has passed', async () => {
    const query = '?key=app/late&timeoutMs=500';
    await worker.ask(`/leave-early${query}`);
    await sleep(600);
    expect(await worker.ask(`/ask${query}`)).toBe('made anew');
  });

  test('a request that joined it before then is told of the timeout, and the next one makes it anew', async () => {
    const query = '?key=app/joined&timeoutMs=2000';
    await worker.ask(`/leave-early${query}`);
    expect(await worker.ask(`/ask${query}`)).toBe('ERR_SINGLETON_TIMEOUT');
    expect(await worker.ask(`/ask${query}`)).toBe('made anew');
  });

  // At the older date the runtime does not reject the abandoned promise, so only `timeoutMs` can tell.
  test.runIf(features.WeakRef === 'function')(
    'without timeoutMs, one request fails and the next makes it anew',
    async () => {
      const query = '?key=app/unlimited';
      await worker.ask(`/leave-early${query}`);
      await sleep(200);
      expect(await worker.ask(`/ask${query}`)).not.toBe('made anew');
      expect(await worker.ask(`/ask${query}`)).toBe('made anew');
    },
  );

  test('a shutdown does not wait for such a key past its timeoutMs', async () => {
    await worker.ask('/leave-early?key=app/abandoned&timeoutMs=500');
    expect(await worker.ask('/shut-down')).toBe('shut down');
  });
});
