import Module from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NODES } from '../../scripts/support/toolbox.mjs';
import { load, loadPlugin } from '../support/plugins.js';
import { project, runProgram, writeFiles } from '../support/realms.js';
import { describeOn } from '../support/runtimes.js';

const FILES = {
  'a.js': "module.exports = { name: 'a' }",
  'broken.js': 'throw 1',
  'page.tpl': 'hello',
  'vendor/extra.js': "module.exports = 'extra'",
  'vendor/node_modules/far/index.js': '',
};

// Each is the body of a function in a CommonJS file, and must return the same under Node and in a plugin.
const BODIES = {
  'the module object': `require('./a'); require('./a'); try { require('./broken') } catch {}
    const [child] = module.children;
    return [Object.keys(module), module.children.length, child.parent === module, child.loaded, module.loaded, child.id,
      module instanceof Module, module.constructor === Module, Module.Module === Module, module.paths, Module._cache === require.cache];`,
  'paths that count': `module.paths.push(__dirname + '/vendor');
    return [require('extra'), require.resolve('far', { paths: [__dirname + '/vendor'] }), require.resolve('./extra', { paths: [__dirname + '/vendor'] }),
      require.resolve.paths('x'), require.resolve.paths('./x'), require.resolve.paths('fs')];`,
  'NODE_PATH, read again': `const before = process.env.NODE_PATH ?? ''; process.env.NODE_PATH = __dirname + '/vendor';
    Module._initPaths(); process.env.NODE_PATH = before;
    return [require('extra'), Module._findPath('extra', [__dirname + '/vendor']), Module._findPath('absent', [__dirname])];`,
  'a handler for an extension': `require.extensions['.tpl'] = (module, file) => { module.exports = require('fs').readFileSync(file, 'utf8') };
    return require('./page');`,
  'a handler that rewrites source': `const original = require.extensions['.js'];
    require.extensions['.js'] = (module, file) => {
      const compile = module._compile;
      module._compile = (source) => compile.call(module, source.replace("'a'", "'b'"), file);
      original(module, file);
    };
    return require('./a');`,
  'replaced members of Module': `const { _load, _resolveFilename } = Module;
    Module._load = (name, ...rest) => (name === 'stub' ? 'stubbed' : _load(name, ...rest));
    Module._resolveFilename = (name, ...rest) => _resolveFilename(name === 'alias' ? './a' : name, ...rest);
    return [require('stub'), require('alias')];`,
  'a module made from a string': `const made = new Module('made', module); made.filename = __filename; made.paths = module.paths;
    made._compile("module.exports = require('./a')", __filename);
    return made.exports === require('./a');`,
  'every way to createRequire': `const ways = [Module, Module.Module, module.constructor].map((way) => way.createRequire(__dirname + '/'));
    return ways.map((way) => way('./a') === require('./a'));`,
  'an entry put into the cache': "require.cache[require.resolve('./a')] = { exports: 'mock' }; return require('./a');",
  'a file that is written while it runs': `const fs = require('fs'), file = __dirname + '/late.js', seen = [];
    try { require(file) } catch (error) { seen.push(error.code, error.message.split('\\n')[0], error.requireStack[0]) }
    for (const n of [1, 2]) { fs.writeFileSync(file, 'module.exports = ' + n); seen.push(require(file)); delete require.cache[file]; }
    fs.rmSync(file);
    return seen;`,
  'bad arguments': `return [() => require(''), () => require(7), () => require.resolve(7), () => require('node:absent'), () => Module.createRequire('x'),
    () => require.resolve('x', { paths: 1 })].map((call) => { try { call() } catch (error) { return error.code } });`,
  columns: 'return /main.cjs:\\d+:\\d+/.exec(new Error().stack)[0];',
};

test.each(Object.entries(BODIES))('as under Node: %s', async (_name, body) => {
  const source = `const Module = require('node:module'); exports.result = JSON.stringify((() => { ${body} })());`;
  const folder = writeFiles(project(), { ...FILES, 'main.cjs': source });
  const { output } = runProgram("import main from './main.cjs'; console.log(main.result);", { folder });
  const hostsMembers = () => [Module._load, Module._resolveFilename, { ...Module._extensions }];
  const before = hostsMembers();
  const { exports } = await loadPlugin(join(folder, 'main.cjs'));
  expect(exports.result).toBe(output);
  expect(hostsMembers()).toEqual(before);
});

test("the entry's parent requires into the plugin", async () => {
  const { exports } = await load({
    'p.cjs': "module.exports = module.parent.require('./a') === require('./a')",
    ...FILES,
  });
  expect(exports).toBe(true);
});

test('a name that the host has taught to Node is found, and loads into the plugin', () => {
  const program = `import Module from 'node:module'; import { loadPlugin } from 'absolute-singleton/vm';
    const original = Module._resolveFilename;
    Module._resolveFilename = (name, ...rest) => original(name === 'alias' ? './a' : name, ...rest);
    console.log((await loadPlugin('./p.cjs')).exports);`;
  const folder = writeFiles(project(), { ...FILES, 'p.cjs': "module.exports = require('alias') === require('./a')" });
  expect(runProgram(program, { folder }).output).toBe('true');
});

test("a plugin that registers loader hooks is told once that they are the host's", () => {
  const source = "for (const n of [1, 2]) require('node:module').register('data:text/javascript,');";
  const program = "import { loadPlugin } from 'absolute-singleton/vm'; await loadPlugin('./p.cjs');";
  const { errors } = runProgram(program, { folder: writeFiles(project(), { 'p.cjs': source }) });
  expect(errors.match(/Use "transform"/g)).toHaveLength(1);
});

describeOn(NODES, 'on %s', (_name, node) => {
  test.each([
    ['p.cjs', 'exports.stack'],
    ['p.mjs', 'export const stack'],
  ])('the stack of %s follows its source map as it is at each load', (file, target) => {
    const program = `import { writeFileSync } from 'node:fs'; import { loadPlugin } from 'absolute-singleton/vm';
      for (const source of ['one.ts', 'two.ts', undefined]) {
        writeFileSync('p.map', JSON.stringify({ version: 3, sources: [source], names: [], mappings: 'AAyCA' }));
        writeFileSync('${file}', '${target} = new Error().stack;' + (source ? '\\n//# source' + 'MappingURL=p.map' : ''));
        console.log(/\\w+\\.\\w+:\\d+/.exec((await loadPlugin('./${file}')).exports.stack)[0]);
      }`;
    const { output } = runProgram(program, { folder: project(), command: [node, '--enable-source-maps'] });
    expect(output).toBe(`one.ts:42\ntwo.ts:42\n${file}:1`);
  });
});
