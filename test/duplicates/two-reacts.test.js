// Each case is first broken, and then cured by one line of configuration.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { NODES, tools } from '../../scripts/support/toolbox.mjs';
import { commandsOn } from '../support/applications.js';
import { kill } from '../support/cluster.js';
import { CHROMIUM_FLAGS, findProgram } from '../support/programs.js';
import { writeFiles } from '../support/realms.js';
import { HTML, IN_BROWSER, ON_SERVER, toolLinks, twoReacts } from '../support/two-reacts.js';

const { run, doctor } = commandsOn(process.execPath);
const executablePath = findProgram('chromium');
const BROKEN = /Invalid hook call|reading 'useState'/;
const CURED = { CURED: 'yes' };

const withPlugin = (tool, source) => `import { dedupe } from 'absolute-singleton/dedupe/${tool}';
  const plugins = process.env.CURED ? [dedupe()] : []; ${source}`;
const VITES = [
  ['Vite', 'vite', {}],
  ['Vite 7', 'vite-7', toolLinks(tools, ['vite-7'])],
];

describe.skipIf(!executablePath)('in Chromium', () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
  });
  afterAll(() => browser?.close());

  /** What the page shows, or its first error. */
  async function outcomeOf(load) {
    const page = await browser.newPage();
    const failed = page.waitForEvent('pageerror').then(({ message }) => message);
    await load(page);
    return Promise.race([failed, page.waitForSelector('p').then(() => page.innerHTML('#root'))]).finally(() =>
      page.close(),
    );
  }

  test.each(VITES)('under the dev server of %s', async (_name, vite, links) => {
    const cwd = twoReacts({
      ...links,
      'main.js': IN_BROWSER,
      'index.html': '<div id="root"></div><script type="module" src="/main.js"></script>',
      'serve.mjs': withPlugin(
        'vite',
        `import { createServer } from '${vite}';
        const server = await createServer({ plugins, logLevel: 'silent', server: { host: '127.0.0.1', port: 0, hmr: false } });
        console.log((await server.listen()).resolvedUrls.local[0]);`,
      ),
    });
    async function visit(env) {
      const server = spawn(process.execPath, ['serve.mjs'], { cwd, env, stdio: ['ignore', 'pipe', 'inherit'] });
      onTestFinished(() => kill(server));
      const [url] = await once(server.stdout, 'data');
      return outcomeOf((page) => page.goto(String(url))).finally(() => kill(server));
    }
    expect(await visit({})).toMatch(BROKEN);
    expect(await visit(CURED)).toBe(HTML);
  });

  test.each([
    [
      'vite',
      "import { build } from 'vite'; await build({ plugins, build: { rollupOptions: { input: 'main.js', output: { entryFileNames: 'main.js', format: 'iife' } } } });",
    ],
    [
      'webpack',
      "import webpack from 'webpack'; webpack({ plugins, mode: 'development', entry: './main.js' }, (error) => error && Promise.reject(error));",
    ],
  ])('in a build by %s', async (tool, source) => {
    const cwd = twoReacts({
      ...toolLinks(tools, ['webpack']),
      'main.js': IN_BROWSER,
      'build.mjs': withPlugin(tool, source),
    });
    function buildAndShow(env) {
      expect(run(cwd, ['node', 'build.mjs'], env)).toMatchObject({ status: 0, err: '' });
      const content = readFileSync(join(cwd, 'dist/main.js'), 'utf8');
      return outcomeOf((page) => page.setContent('<div id="root"></div>').then(() => page.addScriptTag({ content })));
    }
    expect(await buildAndShow({})).toMatch(BROKEN);
    expect(await buildAndShow(CURED)).toBe(HTML);
  });
});

function expectCured(cwd, command, out) {
  const broken = run(cwd, command, { NO_COLOR: '1' });
  expect(broken.out + broken.err).toMatch(BROKEN);
  const cured = run(cwd, command, { ...CURED, NO_COLOR: '1' });
  expect(cured, cured.out + cured.err).toMatchObject({ status: 0, out: expect.stringContaining(out) });
}

describe.each(VITES)('on the server, under %s', (_name, vite, links) => {
  test.each([
    [
      'in development',
      "const server = await vite.createServer({ plugins, server: { middlewareMode: true, ws: false } }); try { console.log((await server.ssrLoadModule('/main.js')).html) } finally { await server.close() }",
    ],
    [
      'in a build',
      "await vite.build({ plugins, build: { ssr: 'main.js' } }); console.log((await import('./dist/main.mjs')).html);",
    ],
  ])('%s', (_mode, source) => {
    const cwd = twoReacts({
      ...links,
      'main.js': ON_SERVER,
      'run.mjs': withPlugin('vite', `import * as vite from '${vite}'; ${source}`),
    });
    expectCured(cwd, ['node', 'run.mjs'], HTML);
  });
});

test.each(['forks', 'threads'])("under Vitest's %s, where the doctor prints the plugin", (pool) => {
  const cwd = twoReacts({
    'main.js': ON_SERVER,
    'a.test.js': `import { html } from './main.js'; test('renders', () => expect(html).toBe('${HTML}'));`,
    'vitest.config.mjs': withPlugin('vite', `export default { plugins, test: { globals: true, pool: '${pool}' } };`),
  });
  const command = 'node node_modules/vitest/vitest.mjs run';
  expectCured(cwd, command.split(' '), '1 passed');
  expect(doctor(cwd, command).findings[0]).toMatchObject({ name: 'react', cure: { kind: 'plugin', tool: 'vitest' } });
  expect(doctor(cwd, command, { env: CURED, flags: ['--fail-on=react'] })).toMatchObject({ status: 0, unseen: [] });
});

test('under Jest, which the doctor sees into only through the resolver', () => {
  const source = `const { createElement: h } = require('react');
    const html = require('react-dom/server').renderToStaticMarkup(h('p', null, h(require('widget')), h(require('legacy'))));
    test('renders', () => expect(html).toBe('${HTML}'));`;
  const config =
    "module.exports = { transform: {}, ...(process.env.CURED && { resolver: 'absolute-singleton/dedupe/jest' }) };";
  const cwd = twoReacts(
    { 'a.test.js': source, 'jest.config.js': config },
    { widget: "module.exports = () => require('react').useState('linked')[0];" },
  );
  const command = 'node node_modules/jest/bin/jest.js';
  for (const [, node] of NODES) expectCured(cwd, [node, ...command.split(' ').slice(1)], '');
  expect(doctor(cwd, command).unseen).toMatchObject([{ cure: { kind: 'plugin', tool: 'jest' } }]);
  writeFiles(cwd, { 'package.json': { name: 'app' } });
  expect(doctor(cwd, command, { env: CURED }).findings[0]).toMatchObject({ name: 'react', cure: { tool: 'jest' } });
});
