// Vite's server build, whose output leaves most packages to Node.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { tools } from '../../scripts/support/toolbox.mjs';
import { application, commandsOn, library } from '../support/applications.js';
import { toolLinks } from '../support/two-reacts.js';

const { run } = commandsOn(process.execPath);

const versioned = (at, name, version) =>
  library(`${at}/${name}`, { name, version, type: 'module', main: 'index.js' }, `export const version = '${version}';`);

/** `widget` has copies of its own of `shared`, which is listed, and of `other`, which is not. */
const withWidget = (range, fields, source) => ({
  ...versioned('node_modules', 'shared', '1.2.0'),
  ...versioned('node_modules', 'other', '2.0.0'),
  ...library('node_modules/widget', { name: 'widget', dependencies: { shared: range, other: '1' }, ...fields }, source),
  ...versioned('node_modules/widget/node_modules', 'shared', '1.0.0'),
  ...versioned('node_modules/widget/node_modules', 'other', '1.0.0'),
  'main.js': "import 'shared'; import 'other'; import widget from 'widget'; console.log(widget);",
});
const IMPORTING =
  "import * as a from 'shared'; import * as b from 'other'; export default a.version + ' ' + b.version;";
const REQUIRING = "module.exports = require('shared').version + ' ' + require('other').version;";

describe.each(['vite', 'vite-7'])('under %s', (vite) => {
  function build(files) {
    const cwd = application({
      ...toolLinks(join(root, 'node_modules'), ['vite']),
      ...toolLinks(tools, ['vite-7']),
      'package.json': { name: 'app', type: 'module', dependencies: { shared: '1', other: '2', widget: '*' } },
      'build.mjs': `import { build } from '${vite}'; import { dedupe } from 'absolute-singleton/dedupe/vite';
        await build({ plugins: [dedupe({ packages: ['shared'], failOn: ['shared'] })], build: { ssr: 'main.js' } });`,
      ...files,
    });
    const built = run(cwd, ['node', 'build.mjs'], { NO_COLOR: '1' });
    return built.status ? built.err : run(cwd, ['node', 'dist/main.js']).out;
  }

  test.each([
    ['an ES', { type: 'module' }, IMPORTING],
    ['a CommonJS', {}, REQUIRING],
  ])('%s dependency that is taken in keeps its own copy of what is not listed', (_name, fields, source) => {
    expect(build(withWidget('^1.0.0', fields, source))).toBe('1.2.0 1.0.0');
  });

  test('a copy that is out of range, and left to Node, fails failOn', () => {
    expect(build(withWidget('1.0.0', { type: 'module' }, IMPORTING))).toMatch(
      /shared was loaded 2 times.*widget \(1\.0\.0\)/s,
    );
  });

  test('two builds that Node would load fail failOn, and the cure is the loader', () => {
    const err = build({
      'node_modules/shared/package.json': {
        name: 'shared',
        version: '1.0.0',
        exports: { import: './i.mjs', require: './i.cjs' },
      },
      'node_modules/shared/i.mjs': 'export const state = {}',
      'node_modules/shared/i.cjs': 'exports.state = {}',
      ...library('node_modules/widget', { name: 'widget', dependencies: { shared: '1' } }, "require('shared')"),
      'main.js': "import 'shared'; import 'widget';",
    });
    expect(err).toMatch(/its ESM and its CJS build.*dedupe\.cjs/s);
  });
});
