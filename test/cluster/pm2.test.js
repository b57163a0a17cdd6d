import { execFile } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { makeFolder, root } from '../../scripts/support/copies.mjs';
import { freePort } from '../../scripts/support/redis-server.mjs';
import { tools } from '../../scripts/support/toolbox.mjs';

test('three reloads of three processes under steady writes fail no call, and the cache is whole', async () => {
  const [home, port] = [makeFolder(), await freePort()];
  const quiet = { PM2_DISABLE_VERSION_CHECK: 'true', PM2_DISCRETE_MODE: 'true', PM2_NO_INTERACTION: 'true' };
  const log = join(home, 'requests');
  const env = { ...process.env, ...quiet, PM2_HOME: home, TMPDIR: home, PORT: port, REQUEST_LOG: log };
  const pm2 = (...args) =>
    promisify(execFile)(process.execPath, [join(tools, 'pm2/bin/pm2'), ...args], { env, cwd: home });
  onTestFinished(() => pm2('kill').finally(() => rmSync(home, { recursive: true })));
  await pm2('start', join(root, 'fixtures/cluster/web.mjs'), '-i', '3', '--wait-ready', '--listen-timeout', '20000');

  const ask = (name) => fetch(`http://127.0.0.1:${port}/${name}`).then((response) => response.json());
  const answers = new Map();
  const unanswered = [];
  let isLoaded = true;
  const lanes = [0, 1, 2, 3].map(async (lane) => {
    for (let step = 0; isLoaded; step++) {
      const answer = await Promise.race([ask(`${lane}-${step}`).catch(() => undefined), sleep(10_000)]);
      if (answer) answers.set(`${lane}-${step}`, answer);
      else unanswered.push(`${lane}-${step}`);
    }
  });
  for (let reload = 0; reload < 3; reload++) await pm2('reload', 'web');
  isLoaded = false;
  await Promise.all(lanes);

  // pm2 can lose a connection that it hands to a process as that stops. No request that arrived may go unanswered.
  const arrived = new Set(readFileSync(log, 'utf8').split('\n'));
  expect([...answers.keys()].filter((name) => !arrived.has(name))).toEqual([]);
  expect(unanswered.filter((name) => arrived.has(name))).toEqual([]);
  const stoppedProcesses = 3 * 3;
  expect(unanswered.length).toBeLessThanOrEqual(stoppedProcesses);
  expect([...answers.values()].filter(({ failed }) => failed)).toEqual([]);
  expect(new Set([...answers.values()].map(({ owner }) => owner)).size).toBeGreaterThan(3);
  expect(answers.size).toBeGreaterThan(300);
  const kept = new Set((await ask('keys')).keys);
  expect([...answers.keys()].filter((name) => !kept.has(name))).toEqual([]);
}, 120_000);
