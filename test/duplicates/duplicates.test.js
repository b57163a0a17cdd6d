import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { installLibrary, root } from '../../scripts/support/copies.mjs';
import { NODES, tools } from '../../scripts/support/toolbox.mjs';
import { project } from '../support/realms.js';

const CLI = 'node_modules/absolute-singleton/dist/cli.js';
const DEDUPE = ['--import', 'absolute-singleton/dedupe'];

/** An application with these files. An object is written as JSON, and `[name]` is a copy of that real package. */
function application(files) {
  const cwd = join(project(), 'my äpp');
  installLibrary(cwd);
  for (const [name, content] of Object.entries({ 'package.json': { name: 'app' }, ...files })) {
    const path = join(cwd, name);
    mkdirSync(dirname(path), { recursive: true });
    if (Array.isArray(content)) cpSync(join(tools, content[0]), path, { recursive: true });
    else writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  }
  return cwd;
}

const library = (at, name, version, source, fields) => ({
  [`${at}/package.json`]: { name, version, ...fields },
  [`${at}/index.js`]: source,
});

/** The application has `@acme/state` 1.2.0; `user` has its own 1.0.0, under the name `as`. */
const doubled = (range, as = '@acme/state', at = 'node_modules/user') => ({
  ...library('node_modules/@acme/state', '@acme/state', '1.2.0', ''),
  ...library(`${at}/node_modules/${as}`, '@acme/state', '1.0.0', ''),
  ...library(at, 'user', '1.0.0', `export { default } from '${as}';`, {
    type: 'module',
    main: 'index.js',
    dependencies: { [as]: range },
  }),
  'app.mjs': "import a from '@acme/state'; import b from 'user'; console.log(a === b);",
});

describe.each(NODES)('on %s', (_name, node) => {
  const run = (cwd, args, list = '') =>
    spawnSync(node, args, { cwd, encoding: 'utf8', env: { ...process.env, ABSOLUTE_SINGLETON_DEDUPE: list } });
  const cured = (cwd, list) => run(cwd, [...DEDUPE, 'app.mjs'], list);
  function findings(cwd, script = 'app.mjs') {
    run(cwd, [CLI, 'doctor', '--json', '--output', 'report.json', '--', node, script]);
    return JSON.parse(readFileSync(join(cwd, 'report.json'), 'utf8')).findings;
  }

  test('two graphqls crash, are reported, and are cured', () => {
    const cwd = application({
      'node_modules/graphql': ['graphql'],
      'node_modules/schema/node_modules/graphql': ['graphql'],
      ...library(
        'node_modules/schema',
        'schema',
        '1.0.0',
        "module.exports = require('graphql/utilities').buildSchema('type Query { a: Int }');",
        { dependencies: { graphql: '^16.0.0' } },
      ),
      'app.mjs':
        "import { validateSchema } from 'graphql'; import schema from 'schema'; console.log(validateSchema(schema).length);",
    });
    const broken = run(cwd, [CLI, 'doctor', '--', node, 'app.mjs']);
    expect([broken.status, broken.stderr]).toEqual([
      1,
      expect.stringMatching(
        /another module or realm.*graphql was loaded 2 times.*schema .*\(wanted \^16.*DEDUPE=graphql/s,
      ),
    ]);
    expect(cured(cwd, ' graphql, ').stdout).toBe('0\n');
  });

  test('two Reacts are cured by a list in a package.json with a byte-order mark', () => {
    const cwd = application({
      'package.json': '\uFEFF{\r\n"absoluteSingleton": { "dedupe": ["react"] }\r\n}',
      'node_modules/react': ['react'],
      'node_modules/react-dom': ['react-dom'],
      'node_modules/widget/node_modules/react': ['react'],
      ...library(
        'node_modules/widget',
        'widget',
        '1.0.0',
        "module.exports = () => require('react').useState('hi')[0];",
      ),
      'app.mjs':
        "import R from 'react'; import S from 'react-dom/server'; import W from 'widget'; console.log(S.renderToString(R.createElement(W)));",
    });
    expect(run(cwd, ['app.mjs']).stderr).toContain('Invalid hook call');
    expect(cured(cwd).stdout).toBe('hi\n');
  });

  test.each([
    ['^1.0.0', '@acme/state'],
    ['npm:@acme/state@^1.0.0', 'renamed'],
  ])('an import of %s as %s is found and cured', (range, as) => {
    const cwd = application(doubled(range, as));
    expect(findings(cwd)).toMatchObject([{ name: '@acme/state', reason: 'versions' }]);
    expect([run(cwd, ['app.mjs']).stdout, cured(cwd, '@acme/state').stdout]).toEqual(['false\n', 'true\n']);
  });

  test('a workspace whose range does not fit keeps its copy, with a warning', () => {
    const cwd = application(doubled('~1.0.0', '@acme/state', 'packages/user'));
    symlinkSync(join(cwd, 'packages/user'), join(cwd, 'node_modules/user'));
    expect(cured(cwd, '@acme/state')).toMatchObject({
      stdout: 'false\n',
      stderr: expect.stringContaining('keeps its own copy'),
    });
    expect(findings(cwd)[0].remedy).toContain('"overrides"');
  });

  test('workers and children are seen, but one copy in each of two processes is no finding', () => {
    const cwd = application({
      ...doubled('^1.0.0'),
      'worker.cjs': "new (require('node:worker_threads').Worker)('./app.mjs');",
      'child.cjs': "require('node:child_process').fork('app.mjs');",
      'apart.cjs': "require('@acme/state'); require('node:child_process').fork('node_modules/user/index.js');",
    });
    expect(['worker.cjs', 'child.cjs', 'apart.cjs'].map((script) => findings(cwd, script).length)).toEqual([1, 1, 0]);
  });

  test.each([
    ['export default {};', ['builds']],
    ["export { default } from './index.js';", []],
  ])('an ESM entry of %j gives %j', (esm, reasons) => {
    const cwd = application({
      ...library('node_modules/dual', 'dual', '1.0.0', '', {
        exports: { import: './index.mjs', require: './index.js' },
      }),
      'node_modules/dual/index.mjs': esm,
      'other.cjs': "require('dual');",
      'app.mjs': "import 'dual'; import './other.cjs';",
    });
    expect(findings(cwd).map(({ reason }) => reason)).toEqual(reasons);
  });

  test("pnpm's peer sets are named as the reason", () => {
    const tarball = (name) => `file:${name}.tgz`;
    const cwd = application({
      ...library('peer1/package', 'peer', '1.0.0', ''),
      ...library('peer2/package', 'peer', '2.0.0', ''),
      ...library('ui/package', 'ui', '1.0.0', '', { peerDependencies: { peer: '*' } }),
      ...library('work/a', 'a', '1.0.0', "require('ui');", {
        dependencies: { ui: tarball('../../ui'), peer: tarball('../../peer1') },
      }),
      ...library('work/b', 'b', '1.0.0', "require('ui');", {
        dependencies: { ui: tarball('../../ui'), peer: tarball('../../peer2') },
      }),
      'work/pnpm-workspace.yaml': 'packages: [a, b]',
      'app.mjs': "import './work/a/index.js'; import './work/b/index.js';",
    });
    for (const name of ['peer1', 'peer2', 'ui'])
      execFileSync('tar', ['-czf', `${name}.tgz`, '-C', name, 'package'], { cwd });
    const install = ['install', '--offline', '--no-frozen-lockfile', '--store-dir', join(cwd, 'store')];
    execFileSync(node, [join(tools, 'pnpm/bin/pnpm.cjs'), ...install], { cwd: join(cwd, 'work') });
    const path = expect.stringContaining('.pnpm');
    expect(findings(cwd)).toMatchObject([{ name: 'ui', reason: 'peers', copies: [{ path }, { path }] }]);
  });

  test('flags set the exit status, and bad input names its cause', () => {
    const cwd = application(doubled('^1.0.0'));
    const doctor = (...args) => run(cwd, [CLI, 'doctor', ...args]);
    const flags = ['--json', '--fail', '--fail-on=other', '--fail-on=other, @acme/state'];
    expect(flags.map((flag) => doctor(flag, '--', node, 'app.mjs').status)).toEqual([0, 1, 0, 1]);
    expect(doctor().stderr).toContain('A command is missing');
    expect(doctor('--', 'no-such-program').stderr).toContain('"no-such-program": no such command');
    expect(doctor('node', 'app.mjs').stderr).toContain('"doctor node app.mjs" is not understood');
    expect(doctor('--', 'true').stderr).toContain('started no Node process');
    expect(doctor('--version').stdout).toMatch(/^\d+\.\d+/);
    expect(cured(cwd, 'absent').stderr).toContain('"absent": listed for dedupe, but not installed');
    writeFileSync(join(cwd, 'package.json'), '{');
    const inside = spawnSync(node, [join(root, 'dist/cli.js'), 'doctor', '--', node, '-v'], { cwd, encoding: 'utf8' });
    expect(inside).toMatchObject({ status: 2, stderr: expect.stringContaining('package.json" is broken') });
  });

  test('a broken manifest above a loaded file is named, and the rest is still reported', () => {
    const cwd = application({
      ...doubled('^1.0.0'),
      'vendor/package.json': '{',
      'vendor/lib/package.json': {},
      'vendor/lib/index.js': 'process.exitCode = 7;',
      'both.mjs': "import './app.mjs'; import './vendor/lib/index.js';",
    });
    const { status, stderr } = run(cwd, [CLI, 'doctor', '--', node, 'both.mjs']);
    expect([status, stderr]).toEqual([7, expect.stringMatching(/state was loaded 2.*vendor.package.json" is broken/s)]);
  });

  test("the program's own hooks and its require stay as they are", () => {
    const cwd = application({
      ...doubled('^1.0.0'),
      'hooks.mjs': 'export const load = (url, context, next) => next(url, context);',
      'old.cjs': "require('@acme/state'); console.log(!!require.cache, !!require.extensions, !!require.resolve.paths);",
      'own.mjs':
        "import { register } from 'node:module'; register('./hooks.mjs', import.meta.url); await import('./old.cjs'); await import('./app.mjs');",
      'plain.mjs': "import './old.cjs'; import './app.mjs';",
    });
    for (const script of ['own.mjs', 'plain.mjs']) {
      const { stdout, stderr } = run(cwd, [CLI, 'doctor', '--', node, script]);
      expect([stdout, stderr]).toEqual(['true true true\nfalse\n', expect.stringContaining('state was loaded 2')]);
      expect(run(cwd, [...DEDUPE, script], '@acme/state').stdout).toBe('true true true\ntrue\n');
    }
  });

  test("Ctrl-C still gives a report, and the user's NODE_OPTIONS stay", async () => {
    const cwd = application({
      ...doubled('^1.0.0'),
      'wait.mjs': "import '@acme/state'; import 'user'; console.log(process.title); setTimeout(() => {}, 30_000);",
    });
    const child = spawn(node, [CLI, 'doctor', '--output', 'report.txt', '--', node, 'wait.mjs'], {
      cwd,
      env: { NODE_OPTIONS: '--title=kept' },
    });
    const [title] = await once(child.stdout, 'data');
    child.kill('SIGINT');
    expect([String(title), await once(child, 'exit')]).toEqual(['kept\n', [null, 'SIGINT']]);
    expect(readFileSync(join(cwd, 'report.txt'), 'utf8')).toContain('@acme/state was loaded 2 times');
  });
});
