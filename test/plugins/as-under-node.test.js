import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { loadPlugin, pkg } from '../support/plugins.js';
import { project, runProgram, writeFiles } from '../support/realms.js';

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
