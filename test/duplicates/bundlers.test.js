import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { QUIET_ENV, RUNTIMES, tools } from '../../scripts/support/toolbox.mjs';
import { application, commandsOn, library } from '../support/applications.js';
import { toolLinks } from '../support/two-reacts.js';

const { run, doctor } = commandsOn(process.execPath);

const byWebpack = (name) => `import bundler from '${name}';
  bundler({ plugins, mode: 'development', devtool: false, target: 'node', entry: './main.js', externals: { outside: 'commonjs outside' }, output: { filename: 'main.cjs' } }, (error, stats) => {
    console.error(error ?? stats.toString('errors-warnings'));
    process.exitCode = Number(!stats || stats.hasErrors());
  });`;

// Each bundles main.js into dist/main.cjs, less the package `outside`.
const BUNDLERS = {
  esbuild: [
    'esbuild',
    "import { build } from 'esbuild'; await build({ plugins, entryPoints: ['main.js'], bundle: true, platform: 'node', external: ['outside'], outfile: 'dist/main.cjs' });",
  ],
  Rollup: [
    'vite',
    `import { rollup } from 'rollup'; import resolve from '@rollup/plugin-node-resolve'; import commonjs from '@rollup/plugin-commonjs';
    await (await rollup({ input: 'main.js', external: ['outside'], plugins: [resolve(), commonjs(), ...plugins] })).write({ file: 'dist/main.cjs', format: 'cjs' });`,
  ],
  Vite: [
    'vite',
    "import { build } from 'vite'; await build({ plugins, build: { lib: { entry: 'main.js', formats: ['cjs'], fileName: () => 'main.cjs' }, rollupOptions: { external: ['outside'] } } });",
  ],
  webpack: ['webpack', byWebpack('webpack')],
  Rspack: ['webpack', byWebpack('@rspack/core')],
};

const STATE = '@codemirror/state';
const LISTED = { packages: [STATE] };
const LINKS = {
  ...toolLinks(join(root, 'node_modules'), ['vite', 'esbuild', 'jest']),
  ...toolLinks(tools, ['rollup', '@rollup', 'webpack', '@rspack', '@marijn']),
};

/** The application and its `editor` each have a real copy of CodeMirror's state. */
function twoStates({ range = '^6.0.0', source = `export { Text } from '${STATE}';`, files } = {}) {
  const cwd = application({
    ...LINKS,
    'package.json': { name: 'app', dependencies: { [STATE]: '^6.0.0' } },
    ...library('node_modules/editor', { name: 'editor', main: 'index.js', dependencies: { [STATE]: range } }, source),
    'main.js': `import { Text } from '${STATE}'; import { Text as Theirs } from 'editor'; console.log(Text === Theirs);`,
    ...files,
  });
  for (const at of ['.', 'node_modules/editor']) {
    const copy = join(cwd, at, 'node_modules', STATE);
    cpSync(join(tools, STATE), copy, { recursive: true, force: false });
  }
  return cwd;
}

describe.each(Object.entries(BUNDLERS))('%s', (_name, [adapter, source]) => {
  const files = {
    'build.mjs': `import { dedupe } from 'absolute-singleton/dedupe/${adapter}';
    const plugins = process.argv[2] ? [dedupe(JSON.parse(process.argv[2]))] : []; ${source}`,
  };
  function build(cwd, options) {
    const { status, err } = run(cwd, ['node', 'build.mjs', options ? JSON.stringify(options) : ''], { NO_COLOR: '1' });
    return { status, err, out: status ? '' : run(cwd, ['node', 'dist/main.cjs']).out };
  }
  const CURED = { status: 0, out: 'true', err: expect.not.stringContaining('loaded') };

  test('reports two copies, fails on them, and cures them', () => {
    const cwd = twoStates({ files });
    expect(build(cwd).out).toBe('false');
    const report =
      /state was loaded 2 times.*─ editor.*\(wanted \^6\.0\.0\) in \S+, [\d,]+ bytes.*dedupe\(\{ packages: \["@codemirror\/state"\]/s;
    expect(build(cwd, { ...LISTED, failOn: ['codemirorr'] }).err).toMatch(/"codemirorr".*Check the name/);
    expect(build(cwd, { packages: [] })).toMatchObject({ status: 0, err: expect.stringMatching(report) });
    expect(build(cwd, { packages: [], failOn: [STATE] })).toMatchObject({
      status: 1,
      err: expect.stringMatching(report),
    });
    expect(build(cwd, { ...LISTED, failOn: true })).toEqual(CURED);
  });

  test('the doctor does not pass it unseen, and sees what the plugin sees', () => {
    const cwd = twoStates({ files });
    const flags = [`--fail-on=${STATE}`];
    expect(doctor(cwd, 'node build.mjs', { flags })).toMatchObject({
      status: 1,
      err: expect.stringContaining(`dedupe/${adapter}`),
    });
    const { status, unseen, findings } = doctor(cwd, 'node build.mjs {}', { flags });
    expect([status, unseen, findings[0]]).toMatchObject([1, [], { name: STATE, cure: { kind: 'plugin' } }]);
  });

  test('joins two builds, each importer keeping its shape, and leaves an external one out', () => {
    const callable = {
      'node_modules/callable/package.json': { name: 'callable', exports: { import: './i.mjs', require: './i.cjs' } },
      'node_modules/callable/i.mjs': 'export default function make() {}',
      'node_modules/callable/i.cjs': 'module.exports = function make() {}',
      ...library('node_modules/outside', { name: 'outside' }, 'exports.file = module.filename'),
      'main.js': `import { Text } from '${STATE}'; import make from 'callable'; import { theirs } from 'editor'; import { file } from 'outside';
        console.log(theirs[0] === Text && theirs[1] === make && file.includes('outside'));`,
    };
    const cwd = twoStates({
      source: `exports.theirs = [require('${STATE}').Text, require('callable')];`,
      files: { ...files, ...callable },
    });
    expect(build(cwd, LISTED)).toMatchObject({
      out: 'false',
      err: expect.stringMatching(/callable was loaded 2 times: both its ESM and its CJS/),
    });
    expect(build(cwd, { packages: [STATE, 'callable', 'outside'] })).toEqual(CURED);
  });

  test('leaves a copy outside the range alone, and refuses a package that is not installed', () => {
    const old = {
      [`node_modules/editor/node_modules/${STATE}/package.json`]: {
        name: STATE,
        version: '5.0.0',
        type: 'module',
        main: 'dist/index.js',
      },
    };
    const cwd = twoStates({ range: '^5.0.0', files: { ...files, ...old } });
    const { out, err } = build(cwd, LISTED);
    expect([out, err.match(/keeps its own copy/g).length]).toEqual(['false', 1]);
    expect(build(cwd, { packages: ['absent'] })).toMatchObject({
      status: 1,
      err: expect.stringContaining('"absent": listed for dedupe, but not installed'),
    });
  });
});

test("under Jest's ES modules, two builds are one", () => {
  const files = {
    'a.test.mjs': `import { Text } from '${STATE}'; import editor from 'editor'; test('one', () => expect(editor.Text).toBe(Text));`,
  };
  const cwd = twoStates({ source: `module.exports = require('${STATE}');`, files });
  const jest = (...args) =>
    run(cwd, ['node', '--experimental-vm-modules', 'node_modules/jest/bin/jest.js', '--transform={}', ...args], {
      ABSOLUTE_SINGLETON_DEDUPE: STATE,
    });
  expect(jest().err).toContain('Expected: [Function Text]');
  const cured = jest('--resolver=absolute-singleton/dedupe/jest');
  expect(cured.status, cured.err).toBe(0);
});

describe.each(RUNTIMES.slice(1))('on %s', (runtime, ...narrow) => {
  const command =
    runtime === 'Deno' ? [...narrow, '--allow-write', '--allow-run', '--allow-sys', '--allow-ffi'] : narrow;

  test.each(runtime === 'Node 24' ? Object.keys(BUNDLERS) : ['esbuild', 'Rollup'])(
    'the plugin cures a bundle by %s',
    (name) => {
      const [adapter, source] = BUNDLERS[name];
      const build = `import { dedupe } from 'absolute-singleton/dedupe/${adapter}'; const plugins = [dedupe(${JSON.stringify(LISTED)})]; ${source}`;
      const cwd = twoStates({ files: { 'build.mjs': build } });
      const built = run(cwd, [...command, 'build.mjs'], QUIET_ENV);
      expect([built.status, run(cwd, ['node', 'dist/main.cjs']).out], built.err).toEqual([0, 'true']);
    },
  );
});

test("a script that calls Vite's API gets no finding about Vite itself", () => {
  const cwd = twoStates({ files: { 'build.mjs': `const plugins = []; ${BUNDLERS.Vite[1]}` } });
  expect(doctor(cwd, 'node build.mjs').findings.map(({ name }) => name)).not.toContain('vite');
});
