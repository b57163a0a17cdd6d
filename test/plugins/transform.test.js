import Module from 'node:module';
import { basename } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test, vi } from 'vitest';
import { NODE_24 } from '../../scripts/support/toolbox.mjs';
import { load } from '../support/plugins.js';
import { coded, project, runProgram, writeFiles } from '../support/realms.js';

const compile = (source, file) => (/\.[cm]?ts$/.test(file) ? transformSync(source, { loader: 'ts' }).code : undefined);
const namesOf = (files) => files.map((file) => basename(file)).sort();

const TYPESCRIPT = {
  'p.ts': `import { a } from './a.ts'; import { b } from './b.js'; import c from './c.cts'; import { d } from './d';
    export const sum: number = a + b + c + d;`,
  'a.ts': 'export const a: number = 1;',
  'b.ts': 'export const b: number = 2;',
  'c.cts': 'module.exports = 3 as number;',
  'd/index.ts': 'export const d: number = 4;',
};

test.each(['module', 'commonjs', undefined])(
  'transform compiles each file once, in a package of type %s',
  async (type) => {
    const transform = vi.fn(compile);
    const plugin = await load({ ...TYPESCRIPT, 'package.json': { type } }, { transform });
    expect(plugin.exports.sum).toBe(10);
    expect(transform.mock.calls.map(([, file]) => file).sort()).toEqual([...plugin.files].sort());
    expect(plugin.files).toHaveLength(5);
  },
);

test('transform can make a module of any file', async () => {
  const transform = (source, file) => (file.endsWith('.txt') ? `export default ${JSON.stringify(source)}` : undefined);
  const { exports } = await load({ 'p.mjs': "export { default } from './a.txt'", 'a.txt': 'hello' }, { transform });
  expect(exports.default).toBe('hello');
});

test('a transform that is no function, or gives no string, is refused', async () => {
  await expect(load({ 'p.js': '' }, { transform: 'ts' })).rejects.toEqual(coded('INVALID_ARGUMENT'));
  await expect(load({ 'p.js': '' }, { transform: async () => '' })).rejects.toThrow('must return a string');
});

test.skipIf(Module.stripTypeScriptTypes)('where Node cannot strip types, the error names transform', async () => {
  await expect(load(TYPESCRIPT)).rejects.toThrow('"transform"');
});

test('Node 24 strips types with no warning, and names transform for what it cannot strip', {
  tags: 'ecosystem',
}, () => {
  const program = `import { loadPlugin } from 'absolute-singleton/vm';
    console.log((await loadPlugin('./p.ts')).exports.sum);
    await loadPlugin('./enum.ts').catch((error) => console.log(error.message.includes('"transform"')));`;
  const folder = writeFiles(project(), { ...TYPESCRIPT, 'enum.ts': 'enum A { B }' });
  expect(runProgram(program, { folder, command: [NODE_24] })).toEqual({ output: '10\ntrue', errors: '' });
});

test('files grows with what the plugin loads later', async () => {
  const source = "require('node:fs'); exports.more = () => [require('./a.json'), import('./b.mjs')][1];";
  const plugin = await load({ 'p.js': source, 'a.json': '1', 'b.mjs': '' });
  expect(namesOf(plugin.files)).toEqual(['p.js']);
  await plugin.exports.more();
  expect(namesOf(plugin.files)).toEqual(['a.json', 'b.mjs', 'p.js']);
});

test.each([
  [{ 'p.js': "require('./q.js')", 'q.js': 'let let' }],
  [{ 'p.mjs': "import './q.mjs'", 'q.mjs': 'export {' }],
])('the error of a failed load lists the files, the broken one too: %j', async (files) => {
  const error = await load(files).catch((thrown) => thrown);
  expect(namesOf(error.files)).toEqual(Object.keys(files));
});
