import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { libraries, NODES } from '../../scripts/support/toolbox.mjs';
import { loadPlugin } from '../support/plugins.js';
import { project, runProgram, writeFiles } from '../support/realms.js';

describe.each(NODES)('real packages, on %s', (_name, node) => {
  function run(files, program) {
    const links = {
      'plugins/node_modules': { linkTo: libraries },
      'node_modules/pino': { linkTo: join(root, 'node_modules/pino') },
    };
    const source = `import { loadPlugin } from 'absolute-singleton/vm'; ${program}`;
    return runProgram(source, {
      folder: writeFiles(project(), { ...links, ...files }),
      command: [node, '--expose-gc'],
    });
  }

  test('express serves from inside', () => {
    const source = `const express = require('express');
      module.exports = express().use(express.json()).post('/', (request, response) => response.json(request.body));`;
    const program = `const { exports: app } = await loadPlugin('./plugins/app');
      const server = app.listen(0, '127.0.0.1', async () => {
        const headers = { 'content-type': 'application/json' };
        console.log(await (await fetch('http://127.0.0.1:' + server.address().port, { method: 'POST', headers, body: '[1]' })).text());
        server.close();
      });`;
    expect(run({ 'plugins/app.js': source }, program)).toEqual({ output: '[1]', errors: '' });
  });

  test('ESM-only packages run inside, with no flag', () => {
    const source = `import PQueue from 'p-queue'; import { marked } from 'marked'; import chalk from 'chalk';
      export default await new PQueue().add(() => chalk.reset(marked('*hi*')));`;
    const program = "console.log((await loadPlugin('./plugins/p.mjs')).exports.default);";
    expect(run({ 'plugins/p.mjs': source }, program).output).toContain('<p><em>hi</em></p>');
  });

  test("two plugins log through the host's one pino logger, and it knows their errors", () => {
    const body =
      "const log = get('log'); log.error(new RangeError(String(log.version === pino.version))); throw new TypeError();";
    const files = {
      'plugins/a.cjs': `const { get } = require('absolute-singleton'), pino = require('pino'); exports.run = () => { ${body} };`,
      'plugins/b.mjs': `import { get } from 'absolute-singleton'; import pino from 'pino'; export function run() { ${body} }`,
    };
    const program = `import { brandBuiltins, define } from 'absolute-singleton'; import pino from 'pino';
      brandBuiltins();
      define('log', () => pino({}, { write: (line) => console.log(JSON.parse(line).err.type, JSON.parse(line).msg) }));
      for (const file of ['./plugins/a.cjs', './plugins/b.mjs']) {
        const { exports } = await loadPlugin(file, { share: ['pino'], only: ['log'] });
        try { exports.run() } catch (error) { console.log(error instanceof TypeError) }
      }`;
    expect(run(files, program).output).toBe('RangeError true\ntrue\nRangeError true\ntrue');
  });

  test.each([
    ['p.cjs', "require('qs'); require('absolute-singleton').singleton('k', () => Array(1e5).fill(0)); import('qs');"],
    [
      'p.mjs',
      "import 'p-queue'; import { singleton } from 'absolute-singleton'; singleton('k', () => Array(1e5).fill(0));",
    ],
  ])('a hundred loads and unloads of %s leave memory flat', (file, source) => {
    const program = `const realms = [];
      async function cycle(count) {
        for (let index = 0; index < count; index++) {
          const plugin = await loadPlugin('./plugins/${file}');
          realms.push(new WeakRef(plugin.context));
          await plugin.unload();
        }
        for (let round = 0; round < 10; round++) { await new Promise((done) => setTimeout(done, 10)); gc(); }
        return process.memoryUsage().heapUsed;
      }
      const [before, after] = [await cycle(10), await cycle(100)];
      console.log(JSON.stringify([(after - before) / 1e6, realms.filter((realm) => realm.deref()).length]));`;
    const [megabytes, alive] = JSON.parse(run({ [`plugins/${file}`]: source }, program).output);
    // One context that stayed would hold 1 MB. The engine may keep the last few for a while.
    expect(megabytes).toBeLessThan(6);
    expect(alive).toBeLessThan(4);
  });
});

test("an addon is the host's", async () => {
  const { exports: Database } = await loadPlugin('better-sqlite3', { from: libraries });
  expect(Database).not.toBe(createRequire(libraries)('better-sqlite3'));
  expect(new Database(':memory:').prepare('select ? as n').get(1).n).toBe(1);
});
