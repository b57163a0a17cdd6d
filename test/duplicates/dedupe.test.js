import { join } from 'node:path';
import { expect, test } from 'vitest';
import { libraries, NODES } from '../../scripts/support/toolbox.mjs';
import { application, commandsOn, DEDUPE, doubled, library, SAME } from '../support/applications.js';
import { describeOn } from '../support/runtimes.js';

const { deduped, run } = commandsOn(process.execPath);

test.each([
  ['a prerelease', { range: '>=1.0.0 <2.0.0', ours: '2.0.0-rc.1' }, {}, false],
  ['a prerelease, for *', { range: '*', ours: '2.0.0-rc.1' }, {}, true],
  ['an optional dependency over a plain one', { fields: { optionalDependencies: { shared: '1.0.0' } } }, {}, false],
  ["Yarn's npm: with no name", { range: 'npm:~1.0.0' }, {}, false],
  ['workspace:*', { range: 'workspace:*' }, {}, false],
  ['workspace:^', { range: 'workspace:^' }, {}, true],
  ['a catalog', { range: 'catalog:' }, { 'pnpm-workspace.yaml': 'catalog:\n  shared: ~1.0.0 # pinned' }, false],
  [
    'a named catalog',
    { range: 'catalog:wide', ours: '2.0.0' },
    { '.yarnrc.yml': '\uFEFFcatalogs:\r\n  wide: { shared: ">=1" }\r\n' },
    true,
  ],
  [
    'a range above a named inner manifest',
    { range: '1.0.0', source: "module.exports = require('./hooks')" },
    library(
      'node_modules/plugin/hooks',
      { name: 'plugin-hooks', version: '0.1.0' },
      "module.exports = require('shared')",
    ),
    false,
  ],
  [
    'a broken manifest that Node never reads',
    { source: "module.exports = require('./a/b')" },
    {
      'node_modules/plugin/a/package.json': '{',
      ...library('node_modules/plugin/a/b', {}, "module.exports = require('shared')"),
    },
    true,
  ],
])('%s is read as a package manager would', (_case, options, files, isJoined) => {
  const { out, err } = deduped(application({ ...doubled(options), ...files }));
  expect([out, err.includes('keeps its own copy')]).toEqual([String(isJoined), !isJoined]);
});

test('the list is found from below a manifest that only sets the type, and under pm2', () => {
  const cwd = application({
    ...doubled(),
    'package.json': { name: 'app', absoluteSingleton: { dedupe: ['shared'] } },
    'dist/package.json': { type: 'commonjs' },
    'dist/app.js': SAME,
    '../node_modules/pm2/lib/ProcessContainerFork.js': 'require(process.env.pm_exec_path)',
  });
  expect(run(cwd, ['node', ...DEDUPE, 'dist/app']).out).toBe('true');
  const pm2 = ['node', ...DEDUPE, 'node_modules/pm2/lib/ProcessContainerFork.js'];
  expect(run(join(cwd, '..'), pm2, { pm_exec_path: join(cwd, 'app.js') }).out).toBe('true');
});

test('a refusal is one plain line', () => {
  expect(deduped(application(doubled()), 'app.js', 'absent')).toMatchObject({
    status: 1,
    err: expect.stringMatching(/^[^\n]*"absent"[^\n]*NOT_FOUND\)\n$/),
  });
});

const dual = (files) => ({
  'package.json': { name: 'app' },
  'node_modules/shared/package.json': {
    name: 'shared',
    exports: { '.': { import: './i.mjs', require: './i.cjs' }, './sub': './sub.cjs' },
  },
  'node_modules/shared/i.mjs': "export * from './state.mjs'",
  'node_modules/shared/state.mjs': 'export const state = {}',
  'node_modules/shared/i.cjs': 'exports.state = {}',
  'node_modules/shared/sub.cjs': "module.exports = require('./i.cjs')",
  'old.cjs': "module.exports = require('shared')",
  'app.mjs': "import { state } from 'shared'; import old from './old.cjs'; console.log(state === old.state)",
  ...files,
});
const REQUIRE_FIRST = "import old from './old.cjs'; const all = await import('shared');";
const CALLABLE = {
  'node_modules/shared/i.mjs': 'export default function make() {} export const state = {}',
  'node_modules/shared/i.cjs': 'module.exports = function make() {}; module.exports.state = {}',
};
const SAME_SHAPES = "console.log(all.default === old && old.state === all.state && typeof old === 'function')";

describeOn(NODES, 'on %s', (_name, node) => {
  const { deduped, doctor, run, withCure } = commandsOn(node);

  test.each([
    ['imported first', {}],
    [
      'linked first, and required before it runs',
      { 'app.mjs': "import old from './old.cjs'; import { state } from 'shared'; console.log(state === old.state)" },
    ],
    ['required first', { 'app.mjs': `${REQUIRE_FIRST} console.log(all.state === old.state && !('default' in all))` }],
    ['required by a subpath', { 'old.cjs': "module.exports = require('shared/sub')" }],
    [
      'a function, imported first',
      { ...CALLABLE, 'app.mjs': `import * as all from 'shared'; import old from './old.cjs'; ${SAME_SHAPES}` },
    ],
    [
      'a function that is its own default too',
      {
        ...CALLABLE,
        'node_modules/shared/i.cjs': "function make() {} module.exports = make['default'] = make",
        'app.mjs':
          "import make from 'shared'; import old from './old.cjs'; console.log(old === make && old.default === make)",
      },
    ],
    [
      'required first, with a file of only types among its exports',
      {
        'node_modules/shared/i.mjs': "export * from './state.mjs'; export * from './types.mjs'",
        'node_modules/shared/types.mjs': 'export {};',
        'app.mjs': `${REQUIRE_FIRST} console.log(all.state === old.state)`,
      },
    ],
    ['a function, required first', { ...CALLABLE, 'app.mjs': REQUIRE_FIRST + SAME_SHAPES }],
  ])('two builds are found and joined: %s', (_case, files) => {
    const cwd = application(dual(files));
    expect(doctor(cwd, 'node app.mjs')).toMatchObject({ out: 'false', findings: [{ reason: 'builds' }] });
    expect(withCure(cwd, 'node app.mjs')).toEqual({ status: 0, out: 'true', err: '' });
  });

  test.each([
    ['awaits at its top', { 'node_modules/shared/state.mjs': 'export const state = await {}' }],
    [
      'has more exports',
      {
        'node_modules/shared/state.mjs': 'export const state = {}, more = 1',
        'app.mjs': `${REQUIRE_FIRST} console.log(all.more !== 1)`,
      },
    ],
  ])('an ES build that %s stays apart, with a warning', (_case, files) => {
    expect(deduped(application(dual(files)), 'app.mjs')).toMatchObject({
      out: 'false',
      err: expect.stringContaining('cannot be joined'),
    });
  });

  test('builds that share their state are no finding, and are left alone', () => {
    const cwd = application(
      dual({
        'node_modules/shared/core.cjs': 'exports.state = {}',
        'node_modules/shared/i.cjs': "exports.state = require('./core.cjs').state",
        'node_modules/shared/b.cjs': "exports.state = require('./core.cjs').state",
        'node_modules/shared/i.mjs': "import b from './b.cjs'; export const state = b.state",
      }),
    );
    expect(doctor(cwd, 'node app.mjs')).toMatchObject({ out: 'true', findings: [] });
    expect(deduped(cwd, 'app.mjs')).toEqual({ status: 0, out: 'true', err: '' });
  });

  test.each([
    "import * as Y from 'yjs'; import old from './old.cjs';",
    "import old from './old.cjs'; const Y = await import('yjs');",
  ])('Yjs is one: %s', { tags: 'ecosystem' }, (loading) => {
    const cwd = application({
      'package.json': { name: 'app' },
      'node_modules/yjs': { linkTo: join(libraries, 'yjs') },
      'old.cjs': "module.exports = new (require('yjs').Doc)()",
      'app.mjs': `${loading} console.log(old instanceof Y.Doc)`,
    });
    expect(run(cwd, [node, 'app.mjs'])).toMatchObject({
      out: 'false',
      err: expect.stringContaining('already imported'),
    });
    expect(deduped(cwd, 'app.mjs', 'yjs')).toEqual({ status: 0, out: 'true', err: '' });
  });
});
