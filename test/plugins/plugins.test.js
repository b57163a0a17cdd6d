import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { libraries, NODES } from '../../scripts/support/toolbox.mjs';
import { coded, contexts, freshKey, main, project, runProgram, writeFiles } from '../support/realms.js';

const { loadPlugin } = contexts;
const load = (files, options) =>
  loadPlugin(`./${Object.keys(files)[0]}`, { from: writeFiles(project(), files), ...options });
const pkg = (name, manifest, files) => ({
  [`node_modules/${name}/package.json`]: { name, ...manifest },
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`node_modules/${name}/${file}`, text])),
});

// Each is run by Node and as a plugin, and must export the same `result`.
const PROGRAMS = {
  'live bindings, re-exports and namespaces': {
    'main.mjs': `import count, { n, next as step, all, "odd name" as odd } from './b.mjs'
      import * as b from './b.mjs'
      step()
      export const result = [n, { n }, count(), count.name, all.n, odd, Object.keys(b), b[Symbol.toStringTag], new b.Box().own]`,
    'b.mjs': `export * from './c.mjs'; export * as all from './c.mjs'; import { n } from './c.mjs'; export { n as "odd name" };
      export default /* ( */ function () { return [n, this === undefined] }`,
    'c.mjs': 'export let n = 0; export function next() { n++ } export class Box { own = 1 } export default 5;',
  },
  'names that hide an import': {
    'main.mjs': `import { a, F } from './b.mjs';
      const seen = [((a) => a)(2), (function (x = a) { var a = 3; return [x, a] })(), (({ a = 4 }) => a)({}), { a: 5 }.a, { [a]: a }];
      { const a = 6; seen.push(a) } try { throw 7 } catch (a) { seen.push(a) } for (const a of [8]) seen.push(a);
      switch (a) { case 1: let a = 9; seen.push(a) }
      a: for (;;) break a;
      class K extends F { a = a; static { { var a = 10 } seen.push(a) } a2() { return \`\${a}\` } }
      export const result = [seen, new K().a, new K().a2(), new F instanceof F, typeof a, a?.toFixed(1), (function a() { return typeof a })()];`,
    'b.mjs': 'export const { a } = { a: 1 }; export function F() {}',
  },
  'a cycle, hoisting and the dead zone': {
    'main.mjs':
      "import { seen } from './b.mjs'; export function early() { return 1 } export const late = 2; export const result = seen;",
    'b.mjs':
      "import { early, late } from './main.mjs'; export const seen = [early()]; try { late } catch ({ name }) { seen.push(name) }",
  },
  'default exports': {
    'main.mjs':
      "import a from './a.mjs'; import b from './b.mjs'; import c from './c.mjs'; export const result = [a.name, b.name, c];",
    'a.mjs': '#!/usr/bin/env node\nexport default class {}\n[].length',
    'b.mjs': 'export default (() => {}) // the end',
    'c.mjs': '\uFEFFexport default (1, 2);',
  },
  'top-level await keeps the order': {
    'main.mjs':
      "import { log } from './log.mjs'; import './slow.mjs'; import './quick.mjs'; export const result = [...log, (await import('./log.mjs?again')).log];",
    'log.mjs': 'export const log = [];',
    'slow.mjs':
      "import { log } from './log.mjs'; log.push(1); await (new Promise((done) => setTimeout(done, 5))); log.push(3);",
    'quick.mjs': "import { log } from './log.mjs'; log.push(2);",
  },
  'each format imports the other': {
    'main.mjs': `import old, { named } from './old.cjs'; import data from './data.json' with { type: 'json' }; import { sep } from 'node:path';
      export const result = [named, old.sync, await old.later(), data, sep];`,
    'old.cjs':
      "exports.named = 1; const m = require('./new.mjs'); exports.sync = [m.default, m.__esModule]; exports.later = async () => (await import('./new.mjs')).default;",
    'new.mjs': 'export default 2;',
    'data.json': '{ "n": 3 }',
  },
  'exports, imports, conditions and types': {
    'main.mjs':
      "import a from 'dual'; import b from 'dual/sub/b'; import c from './old.cjs'; import d from 'untyped'; export const result = [a, b, c, d];",
    'old.cjs': "module.exports = [require('dual'), require('sync')];",
    ...pkg(
      'dual',
      {
        type: 'module',
        imports: { '#own': './own.js' },
        exports: { '.': { import: './i.js', require: './r.cjs' }, './sub/*': './*.js' },
      },
      {
        'i.js': "export { default } from '#own';",
        'own.js': "export default 'imported';",
        'r.cjs': "module.exports = 'required';",
        'b.js': "export default 'b';",
      },
    ),
    ...pkg(
      'sync',
      { exports: { 'module-sync': './s.mjs', default: './d.js' } },
      { 's.mjs': "const v = 'sync'; export { v as 'module.exports' };", 'd.js': '' },
    ),
    ...pkg('untyped', { main: 'lib' }, { 'lib/index.js': "export default 'detected';" }),
  },
  "CommonJS's cycles, cache and resolve": {
    'main.mjs': "export { result } from './a.cjs';",
    'a.cjs': `exports.early = 1; const { seen } = require('./b.cjs'); const first = require('./c'); delete require.cache[require.resolve('./c')];
      let code; try { require('absent') } catch (error) { code = error.code }
      exports.result = [seen, first === require('./c'), code, this === exports, require.main === module, __filename, require('./d.json') instanceof Array];`,
    'b.cjs': "exports.seen = { ...require('./a.cjs') };",
    'c/index.js': '',
    'd.json': '[]',
  },
  'import.meta, createRequire and stack traces': {
    'main.mjs': `import {
        createRequire } from 'node:module';
      const line = /main.mjs:\\d+/.exec(new Error().stack)[0];
      export const result = [import.meta.url, import.meta.dirname, import.meta.resolve('./x'), line, createRequire(import.meta.url)('./b.cjs') instanceof Array];`,
    'b.cjs': 'module.exports = [];',
  },
};

test.each(Object.entries(PROGRAMS))('as under Node: %s', async (_name, files) => {
  const folder = writeFiles(project(), files);
  const { output } = runProgram("import { result } from './main.mjs'; console.log(JSON.stringify(result));", {
    folder,
  });
  const { exports } = await loadPlugin(pathToFileURL(join(folder, 'main.mjs')));
  expect(JSON.stringify(exports.result)).toBe(output);
});

test("a plugin has Node's globals and its own, and its built-ins accept the host's", async () => {
  globalThis.hostsOwn = 1;
  const source = `globalThis.leak = 1; module.exports = { Array, is: (value) => value instanceof Error,
    seen: [typeof fetch, global === globalThis, console === given.console, typeof hostsOwn, Symbol.dispose === given.dispose] };`;
  const { exports } = await load({ 'p.js': source }, { globals: { given: { console, dispose: Symbol.dispose } } });
  expect([...exports.seen]).toEqual(['function', true, true, 'undefined', true]);
  expect([
    exports.is(new Error()),
    exports.Array === Array,
    new exports.Array() instanceof Array,
    globalThis.leak,
  ]).toEqual([true, false, false, undefined]);
});

test('it shares the keys in `only`, and unloading disposes what it made', async () => {
  const [shared, own, dispose] = [freshKey(), freshKey(), vi.fn()];
  const source = "for (const key of keys) require('absolute-singleton').singleton(key, () => key, { dispose });";
  const plugin = await load({ 'p.js': source }, { only: [shared], globals: { keys: [shared, own], dispose } });
  expect([main.has(shared), main.has(own)]).toEqual([true, false]);
  await plugin[Symbol.asyncDispose]();
  expect([main.has(shared), dispose.mock.calls]).toEqual([false, [[own], [shared]]]);
});

test.each(['import', 'require'])('a shared package is the build that the host got by %s, in either format', (how) => {
  const folder = writeFiles(project(), {
    ...pkg(
      'dual',
      { exports: { '.': { import: './i.mjs', require: './r.cjs' }, './sub': './sub.cjs' } },
      {
        'i.mjs': 'export const state = {};',
        'r.cjs': 'exports.state = {};',
        'sub.cjs': '',
      },
    ),
    'plugins/node_modules/dual/index.js': "throw new Error('its own copy');",
    'plugins/a.mjs': "export { state } from 'dual'; export { default as sub } from 'dual/sub';",
    'plugins/b.cjs': "exports.state = require('dual').state; exports.sub = require('dual/sub');",
  });
  const program = `import { createRequire } from 'node:module'; import { loadPlugin } from 'absolute-singleton/vm';
    const require = createRequire(import.meta.url);
    const { state } = await ${how}('dual');
    for (const file of ['./plugins/a.mjs', './plugins/b.cjs']) {
      const { exports } = await loadPlugin(file, { from: import.meta.url, share: ['dual'] });
      console.log(exports.state === state && exports.sub === require('dual/sub'));
    }`;
  expect(runProgram(program, { folder }).output).toBe('true\ntrue');
});

test("a shared package keeps its shape for require, and is the build that the host's own code imports", () => {
  const folder = writeFiles(project(), {
    ...pkg(
      'money',
      { exports: { import: './i.mjs', require: './i.cjs' } },
      { 'i.mjs': 'export class Money {} export default Money', 'i.cjs': 'module.exports = class Money {}' },
    ),
    'a.cjs': "exports.Money = require('money')",
    'b.mjs': "export { Money } from 'money'",
  });
  const program = `import { createRequire } from 'node:module'; import { loadPlugin } from 'absolute-singleton/vm'; import Money from 'money';
    const isShared = async (file) => (await loadPlugin(file, { from: import.meta.url, share: ['money'] })).exports.Money === Money;
    const first = await isShared('./a.cjs');
    createRequire(import.meta.url)('money');
    console.log(first, await isShared('./a.cjs'), await isShared('./b.mjs'));`;
  expect(runProgram(program, { folder }).output).toBe('true true true');
});

test("through a bridge, an ES plugin's constructor checks hold for the host's values", async () => {
  const { exports } = await load({ 'p.mjs': 'export const isDate = (value) => value.constructor === Date' });
  expect([exports.isDate(new Date()), main.bridge(exports, { natives: true }).isDate(new Date())]).toEqual([
    false,
    true,
  ]);
});

test('after a final unload, late code of the plugin makes nothing', async () => {
  const plugin = await load({
    'p.js': "exports.late = () => require('absolute-singleton').singleton('late', () => 1)",
  });
  await plugin.unload({ final: true });
  expect(plugin.exports.late).toThrow(coded('CLOSED'));
});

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

describe.each(NODES)('real packages, on %s', { tags: 'slow' }, (_name, node) => {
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

test("an addon is the host's", { tags: 'slow' }, async () => {
  const { exports: Database } = await loadPlugin('better-sqlite3', { from: libraries });
  expect(Database).not.toBe(createRequire(libraries)('better-sqlite3'));
  expect(new Database(':memory:').prepare('select ? as n').get(1).n).toBe(1);
});
