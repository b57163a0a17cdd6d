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
  function build(files, packages = ['shared']) {
    const cwd = application({
      ...toolLinks(join(root, 'node_modules'), ['vite']),
      ...toolLinks(tools, ['vite-7']),
      'package.json': { name: 'app', type: 'module', dependencies: { shared: '1', other: '2', widget: '*' } },
      'build.mjs': `import { build } from '${vite}'; import { dedupe } from 'absolute-singleton/dedupe/vite';
        await build({ plugins: [dedupe({ packages: ${JSON.stringify(packages)}, failOn: ['shared'] })], build: { ssr: 'main.js' } });`,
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

  test('a CommonJS copy that is taken along keeps its default export', () => {
    const files = withWidget('^1.0.0', { type: 'module' }, "import 'shared'; export { default } from 'other';");
    const other = library(
      'node_modules/widget/node_modules/other',
      { name: 'other', version: '1.0.0' },
      "exports = module.exports = 'old'",
    );
    expect(build({ ...files, ...other })).toBe('old');
  });

  test('a required package with two builds is joined, in the shape that it had', () => {
    const out = build({
      ...withWidget('^1.0.0', {}, "module.exports = require('shared')"),
      'node_modules/shared/package.json': {
        name: 'shared',
        version: '1.2.0',
        exports: { import: './i.mjs', require: './i.cjs' },
      },
      'node_modules/shared/i.mjs': 'export class Money {} export default Money',
      'node_modules/shared/i.cjs': 'class Money {} module.exports = Money.Money = Money',
      'main.js':
        "import Money from 'shared'; import widget from 'widget'; console.log(widget === Money, widget.Money === Money);",
    });
    expect(out).toBe('true true');
  });

  test('a dependency that reads its own folder is not taken in, and the build says so', () => {
    const err = build(withWidget('^1.0.0', {}, "require('shared'); module.exports = __dirname"));
    expect(err).toMatch(/"widget" may need files beside its code.*shared was loaded 2 times/s);
  });

  test('a double that is not listed is reported too', () => {
    expect(build(withWidget('^1.0.0', { type: 'module' }, IMPORTING), [])).toContain('shared was loaded 2 times');
  });

  test('a copy that is out of range, and left to Node, fails failOn', () => {
    expect(build(withWidget('1.0.0', { type: 'module' }, IMPORTING))).toMatch(
      /shared was loaded 2 times.*─ widget.*\(wanted 1\.0\.0\)/s,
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
    expect(err).toMatch(/its ESM and its CJS build.*node --import absolute-singleton\/dedupe/s);
  });
});
