import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { contexts, project, runProgram, writeFiles } from '../support/realms.js';

const { loadPlugin } = contexts;
const load = (files, options) => loadPlugin('./main.mjs', { from: writeFiles(project(), files), ...options });

const LOG = { 'log.mjs': 'export const log = [];' };
const logging = (code) => `import { log } from './log.mjs'; ${code}`;
const FAILURE_OF = 'const failureOf = (file) => import(file).then(() => null, (error) => error.name);';

// Each is run by Node and as a plugin, and must export the same `result`.
const PROGRAMS = {
  'a missing name stops the graph before any module runs': {
    'main.mjs': logging(`${FAILURE_OF} export const result = [await failureOf('./a.mjs'), log];`),
    'a.mjs': "import './first.mjs'; import { absent } from './log.mjs';",
    'first.mjs': logging('log.push(1);'),
    ...LOG,
  },
  'ambiguous and circular star exports': {
    'main.mjs': `import * as all from './all.mjs'; ${FAILURE_OF}
      export const result = [Object.keys(all), await failureOf('./clash.mjs'), await failureOf('./loop.mjs')];`,
    'all.mjs': "export * from './a.mjs'; export * from './b.mjs';",
    'a.mjs': "export * from './all.mjs'; export const clash = 1, same = 2; export default 3;",
    'b.mjs': "export const clash = 4; export { same } from './a.mjs';",
    'clash.mjs': "import { clash } from './all.mjs';",
    'loop.mjs': "export { x } from './loop.mjs';",
  },
  'a namespace has live data properties, and refuses changes': {
    'main.mjs': `import * as b from './b.mjs'; b.step();
      export const result = [Object.getOwnPropertyDescriptor(b, 'n'), Reflect.set(b, 'n', 1), Reflect.deleteProperty(b, 'n'),
        Reflect.defineProperty(b, 'n', { value: 1 }), Reflect.defineProperty(b, 'n', { value: 2 }), Object.isExtensible(b)];`,
    'b.mjs': 'export let n = 0; export function step() { [n] = [1] }',
  },
  'an import cannot be assigned to, and a module has no this or arguments': {
    'main.mjs': `import { fixed, live } from './b.mjs';
      const thrown = [() => fixed++, () => ({ live } = {}), () => arguments].map((run) => { try { run() } catch ({ name }) { return name } });
      export const result = [thrown, typeof this, eval('fixed'), live];`,
    'b.mjs': 'export const fixed = 1; export let live; live = 2;',
  },
  'an importer of part of a cycle waits for all of it': {
    'main.mjs': logging("import './root.mjs'; import './user.mjs'; export const result = log;"),
    'root.mjs': logging("import './leaf.mjs'; await new Promise((go) => setTimeout(go, 5)); log.push('root');"),
    'leaf.mjs': logging("import './root.mjs'; log.push('leaf');"),
    'user.mjs': logging("import './leaf.mjs'; log.push('user');"),
    ...LOG,
  },
  'a failure after an await reaches each importer, each time': {
    'main.mjs': logging(
      `${FAILURE_OF} export const result = [await failureOf('./a.mjs'), await failureOf('./a.mjs'), log];`,
    ),
    'a.mjs': logging("import './b.mjs'; log.push('a');"),
    'b.mjs': logging("log.push('b'); await 0; throw new RangeError();"),
    ...LOG,
  },
  'names from CommonJS are a snapshot, through a star export too': {
    'main.mjs': `import old, { n } from './old.cjs'; import { n as starred } from './star.mjs'; old.n = 2;
      export const result = [n, starred, (await import('./old.cjs')).n];`,
    'star.mjs': "export * from 'node:path'; export * from './old.cjs';",
    'old.cjs': 'exports.n = 1;',
  },
  'import() rejects bad arguments, and a JSON module has only a default': {
    'main.mjs': `const json = { with: { type: 'json' } };
      const attempts = [import(Symbol()), import('./a.json', 1), import('./a.json', { with: { type: 1 } }), import('./b.mjs', json)];
      const reasons = (await Promise.allSettled(attempts)).map(({ reason }) => reason.name);
      export const result = [reasons, await import('./a.json', json)];`,
    'a.json': '{ "n": 1 }',
    'b.mjs': '',
  },
  'columns stay where they were': {
    'main.mjs': `import { fixed, live } from './b.mjs'; export const result = [fixed, live, import.meta.x, import('./b.mjs'), /\\d+:\\d+/.exec(new Error().stack.split('main.mjs')[1])[0]];`,
    'b.mjs': 'export const fixed = 1; export let live; live = 2;',
  },
  "a function's text keeps its import()": {
    'main.mjs':
      "import old from './old.cjs'; export const result = [String(() => import('a')), old.toString(), (await old()).sep];",
    'old.cjs':
      "/* import('a') */ const o = { import() {} }; o.import('import(');\nmodule.exports = () => import /**/ ('node:path');",
  },
};

test.each(Object.entries(PROGRAMS))('as under Node: %s', async (_name, files) => {
  const folder = writeFiles(project(), files);
  const program = "import { result } from './main.mjs'; console.log(JSON.stringify(result));";
  const { exports } = await loadPlugin(join(folder, 'main.mjs'));
  expect(JSON.stringify(exports.result)).toBe(runProgram(program, { folder }).output);
});

test('an unknown import attribute is a syntax error', async () => {
  const loading = load({ 'main.mjs': "import './log.mjs' with { colour: 'red' };", ...LOG });
  await expect(loading).rejects.toMatchObject({
    cause: { name: 'SyntaxError', code: 'ERR_IMPORT_ATTRIBUTE_UNSUPPORTED' },
  });
});

test('a namespace shows its values', async () => {
  const { exports } = await load({ 'main.mjs': 'export const answer = 42;' });
  expect(inspect(exports)).toContain('answer: 42');
});

test('an unchanged module follows a dependency whose export has become live', async () => {
  const from = writeFiles(project(), {
    'main.mjs': "import { n, step } from './b.mjs'; step(); export const result = n;",
    'b.mjs': 'export let n = 1; export function step() {}',
  });
  const first = await loadPlugin('./main.mjs', { from });
  writeFiles(from, { 'b.mjs': 'export let n = 1; export function step() { n++ }' });
  const second = await loadPlugin('./main.mjs', { from });
  expect([first.exports.result, second.exports.result]).toEqual([1, 2]);
});

test('a large module, whose function bodies are skipped, keeps its live bindings and its import()', async () => {
  const padding = `/*${' '.repeat(50_000)}*/`;
  const { exports } = await load({
    'main.mjs': `import { n, step, odd, later } from './large.mjs'; ${padding}
      function read() { return n }
      step();
      export const result = [read(), odd(4), (await later()).sep];`,
    'large.mjs': `export let n = 0; ${padding}
      export function step() { const brace = /[/}]/; ({ n } = { n: \`}\${{ a: '}' }.a}\`.length / 2 }); /* } */ }
      export function odd(x) { if (x) /}/.test(''); return (x) / 2 }
      export function later() { return import('node:path/posix') }`,
  });
  expect([...exports.result]).toEqual([1, 2, '/']);
});

test("with source maps enabled, an ES module's stack names its source", () => {
  const folder = writeFiles(project(), {
    'main.mjs': 'export const { stack } = new Error();\n//# sourceMappingURL=main.map',
    // Line 42 starts at the column of `new`, and line 43 one column later.
    'main.map': { version: 3, sources: ['source.ts'], names: [], mappings: 'AAAA,yBAyCA,CACA' },
  });
  const program = `import { loadPlugin } from 'absolute-singleton/vm';
    console.log((await loadPlugin('./main.mjs')).exports.stack);`;
  const { output } = runProgram(program, { folder, command: [process.execPath, '--enable-source-maps'] });
  expect(output).toContain('source.ts:42');
});
