// A call between two tabs of Chromium, and a handover after the owner's tab closes. Each contender has a browser context,
// and so processes, of its own. They take turns round by round, so that a slow spell of the machine falls on all of them.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS, findProgram } from '../../test/support/programs.js';
import { root } from '../support/copies.mjs';
import installToolbox, { tools } from '../support/toolbox.mjs';
import { median, verdict } from './measure.mjs';

const NAMES = ['bare', 'tab-election', 'absolute-singleton'];
const ROUNDS = 15;
const CALLS = 100;
const HANDOVERS = 9;
const SETTLE_MS = 150;

const bundle = (options) => buildSync({ bundle: true, minify: true, write: false, ...options }).outputFiles[0].text;

function showSize(names) {
  const stdin = { contents: `export ${names} from 'absolute-singleton/tabs';`, resolveDir: root };
  const code = bundle({ stdin, format: 'esm' });
  console.log(`export ${names}: ${code.length} bytes minified, ${gzipSync(code).length} gzipped`);
}

async function servePage() {
  const entryPoints = [fileURLToPath(new URL('tabs-page.mjs', import.meta.url))];
  const code = bundle({ entryPoints, globalName: 'bench', nodePaths: [tools] });
  const server = createServer((_request, response) => {
    response.writeHead(200, { 'content-type': 'text/html' }).end(`<script>${code}</script>`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

async function startContender(browser, url, name) {
  const context = await browser.newContext();
  async function openTab(role) {
    const tab = await context.newPage();
    await tab.goto(url);
    await tab.evaluate(`bench.${role}('${name}')`);
    return tab;
  }

  let owner = await openTab('stand');
  await owner.evaluate('served');
  const caller = await openTab('connect');
  return {
    timeCalls: () => caller.evaluate(`bench.timeCalls(${CALLS})`),
    async timeHandover() {
      const successor = await openTab('stand');
      await caller.evaluate('bench.awaitNextOwner()');
      await sleep(SETTLE_MS);
      const start = await caller.evaluate('bench.now()');
      await owner.close();
      owner = successor;
      const own = (await successor.evaluate('served')) - start;
      const third = (await caller.evaluate('served')) - start;
      return { own, third };
    },
  };
}

/** Each contender's samples. */
async function inTurns(contenders, count, measure) {
  const samples = contenders.map(() => []);
  for (let round = 0; round < count; round++) {
    for (const [index, contender] of contenders.entries()) samples[index].push(await measure(contender));
  }
  return samples;
}

function show(work, [bare, peer, ours], baseline, budget) {
  const against = (time, name) => `  ${(ours / time).toPrecision(3)}× ${name} (${time.toPrecision(3)} ms)`;
  console.log(`${work}: ${ours.toPrecision(3)} ms`);
  console.log(against(bare, baseline) + verdict(ours / bare, budget));
  console.log(against(peer, 'tab-election'));
}

async function compareIn(browser, url) {
  const contenders = [];
  for (const name of NAMES) contenders.push(await startContender(browser, url, name));

  const rounds = await inTurns(contenders, ROUNDS, (contender) => contender.timeCalls());
  const fastest = rounds.map((times) => Math.min(...times));
  show('a call between two tabs', fastest, 'a bare BroadcastChannel echo', 1.5);

  const handovers = await inTurns(contenders, HANDOVERS, (contender) => contender.timeHandover());
  const own = handovers.map((samples) => median(samples.map((sample) => sample.own)));
  const third = handovers.map((samples) => median(samples.map((sample) => sample.third)));
  const lock = "a bare Web Lock's handover";
  show("from closing the owner's tab to the next owner's own call", own, lock, 2);
  // The baseline stays the lock alone, with no call.
  show("from closing the owner's tab to a third tab's call", third.with(0, own[0]), lock, 2);
}

showSize('*');
showSize('{ pinned }');

const executablePath = findProgram('chromium');
if (executablePath) {
  installToolbox();
  const server = await servePage();
  const browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
  try {
    console.log(`Chromium ${browser.version()}`);
    await compareIn(browser, `http://127.0.0.1:${server.address().port}`);
  } finally {
    await browser.close();
    server.close();
  }
}
