import { execFileSync } from 'node:child_process';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { QUIET_ENV, tools } from '../../scripts/support/toolbox.mjs';
import { loadPlugin, pkg } from '../support/plugins.js';
import { project, runProgram, writeFiles } from '../support/realms.js';

const versions = { 'one.js': 'module.exports = 1', 'two.js': 'module.exports = 2' };

describe.each([
  ['plugin/p.cjs', (name) => `exports.default = require('${name}')`],
  ['plugin/p.mjs', (name) => `export { default } from '${name}'`],
])('a reload of %s sees', (entry, sourceFor) => {
  async function expectChange(name, files, change) {
    const from = writeFiles(project(), { [entry]: sourceFor(name), ...files });
    const result = async () => (await loadPlugin(`./${entry}`, { from })).exports.default;
    const before = await result();
    change(from);
    expect([before, await result()]).toEqual([1, 2]);
  }

  test.each(['main', 'exports'])('a changed %s', (field) =>
    expectChange('dep', pkg('dep', { [field]: './one.js' }, versions), (from) =>
      writeFiles(from, pkg('dep', { [field]: './two.js' }, {})),
    ),
  );

  test('changed imports', () => {
    const manifest = (file) => ({ 'plugin/package.json': { imports: { '#dep': file } } });
    const files = { ...manifest('./one.js'), 'plugin/one.js': versions['one.js'], 'plugin/two.js': versions['two.js'] };
    return expectChange('#dep', files, (from) => writeFiles(from, manifest('./two.js')));
  });

  test('a changed type', async () => {
    const files = {
      [entry]: sourceFor('dep'),
      ...pkg('dep', { type: 'commonjs' }, { 'index.js': 'export default 2' }),
    };
    const from = writeFiles(project(), files);
    await expect(loadPlugin(`./${entry}`, { from })).rejects.toThrow('export');
    writeFiles(from, pkg('dep', { type: 'module' }, {}));
    const { exports } = await loadPlugin(`./${entry}`, { from });
    expect(exports.default.default ?? exports.default).toBe(2);
  });

  test('a nearer copy', () =>
    expectChange('dep', pkg('dep', { main: 'one.js' }, versions), (from) =>
      writeFiles(from, { 'plugin/node_modules/dep/index.js': versions['two.js'] }),
    ));

  test('a link that has moved', async () => {
    const from = writeFiles(project(), {
      [entry]: sourceFor('../current/index.js'),
      '1/index.js': versions['one.js'],
      '2/index.js': versions['two.js'],
    });
    for (const version of [1, 2]) {
      rmSync(join(from, 'current'), { force: true });
      symlinkSync(join(from, String(version)), join(from, 'current'));
      expect((await loadPlugin(`./${entry}`, { from })).exports.default).toBe(version);
    }
  });
});

const SPECIFIERS =
  `mapped mapped/a mapped/deep/a mapped/deep/a.js mapped/hidden/a mapped/list mapped/outside mapped/absent
  mapped/chosen mapped/package.json mapped/deep/../a mapped/gone mixed plain plain/lib plain/lib/ plain/lib/index.js
  plain/absent stale @scope/name @scope/name/index.js absent own own/absent #a #dep #pattern/a #absent ./a ./a.js ./a.js?q
  ./folder ./folder/ ./data ./link.js ./a%20b.js ./a.js/x . fs node:fs`.split(/\s+/);

test.each([[[]], [['-C', 'custom']], [['--preserve-symlinks']]])(
  'each specifier leads where Node says, with %j',
  (flags) => {
    const file = 'module.exports = __filename';
    const exports = {
      '.': { import: './a.js', require: './b.js' },
      './*': './*.js',
      './deep/*': './lib/*.js',
      './deep/*.js': './b.js',
      './hidden/*': null,
      './list': ['bad', { browser: './a.js' }, './b.js'],
      './outside': '../plain/lib/index.js',
      './chosen': { node: { custom: './a.js' }, default: './b.js' },
    };
    const folder = writeFiles(project(), {
      ...pkg('mapped', { exports }, { 'a.js': file, 'b.js': file, 'lib/a.js': file, 'hidden/a.js': file }),
      ...pkg('mixed', { exports: { '.': './a.js', node: './a.js' } }, { 'a.js': file }),
      ...pkg('plain', { main: 'lib' }, { 'lib/index.js': file }),
      ...pkg('stale', { main: 'gone.js' }, { 'index.js': file }),
      ...pkg('@scope/name', {}, { 'index.js': file }),
      'own/package.json': {
        name: 'own',
        exports: './a.js',
        imports: { '#a': './a.js', '#dep': 'mapped', '#pattern/*': './*.js' },
      },
      ...Object.fromEntries(['a.js', 'a b.js', 'index.js', 'folder/index.js'].map((name) => [`own/${name}`, file])),
      'own/data.json': '1',
      'own/probe.cjs': `module.exports = async () => {
      const results = [];
      for (const name of ${JSON.stringify(SPECIFIERS)}) {
        let required;
        try { required = require.resolve(name) } catch (error) { required = error.code }
        results.push([name, required, await import(name).then((module) => String(module.default), (error) => error.code)]);
      }
      return JSON.stringify(results);
    }`,
    });
    symlinkSync(join(folder, 'own/a.js'), join(folder, 'own/link.js'));
    const program = `import { loadPlugin } from 'absolute-singleton/vm'; import probe from './own/probe.cjs';
    console.log(await (await loadPlugin('./own/probe.cjs')).exports());
    console.log(await probe());`;
    const { output } = runProgram(program, { folder, command: [process.execPath, ...flags] });
    const [inPlugin, underNode] = output.split('\n').map((line) => JSON.parse(line));
    expect(underNode).toHaveLength(SPECIFIERS.length);
    expect(inPlugin).toEqual(underNode);
  },
);

test("under Plug'n'Play, each format gets its build of a package in an archive", { tags: 'ecosystem' }, () => {
  const folder = writeFiles(project(), {
    'package.json': { name: 'app', dependencies: { dual: 'file:./dual', peer: 'file:./peer' } },
    'yarn.lock': '',
    'dual/package.json': {
      name: 'dual',
      exports: { import: './i.mjs', require: './r.cjs' },
      peerDependencies: { peer: '*' },
    },
    'dual/i.mjs': "import peer from 'peer'; export default 'imported ' + peer;",
    'dual/r.cjs': "module.exports = 'required ' + require('peer/lib');",
    'peer/package.json': { name: 'peer', main: 'lib' },
    'peer/lib/index.js': "module.exports = 'peer';",
    'p.mjs': "export { default as imported } from 'dual'; export { default as required } from './q.cjs';",
    'q.cjs': "module.exports = require('dual');",
    'host.cjs': `require(${JSON.stringify(join(root, 'dist/vm.cjs'))}).loadPlugin('./p.mjs')
      .then(({ exports, files }) => console.log(exports.imported, exports.required, files.filter((file) => file.includes('.zip')).length));`,
  });
  const env = {
    ...QUIET_ENV,
    YARN_ENABLE_TELEMETRY: '0',
    YARN_ENABLE_NETWORK: '0',
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
    YARN_GLOBAL_FOLDER: join(folder, 'global'),
  };
  const node = (...args) => execFileSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8' });
  node(join(tools, 'yarn-4/bin/yarn.js'), 'install');
  expect(node('--require', './.pnp.cjs', 'host.cjs').trim()).toBe('imported peer required peer 3');
});
