import { expect, test } from 'vitest';
import { pkg } from '../support/plugins.js';
import { project, runProgram, writeFiles } from '../support/realms.js';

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
