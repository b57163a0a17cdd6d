import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { libraries } from '../../scripts/support/toolbox.mjs';
import { contexts, main, project, runProgram, writeFiles } from '../support/realms.js';

async function run(source, globals) {
  const from = writeFiles(project(), { 'plugin.cjs': source });
  const plugin = await contexts.loadPlugin('./plugin.cjs', { from, globals });
  onTestFinished(() => plugin.unload({ final: true }));
  return plugin.exports;
}

const library = (name) => `require(${JSON.stringify(`${libraries}/${name}`)})`;

describe("a plugin's errors", () => {
  test("make Fastify answer 500, with the host's Error unchanged", async () => {
    const app = Fastify();
    app.get('/', await run("module.exports = (request, reply) => { reply.send(new TypeError('far')) }"));
    const response = await app.inject('/');
    expect([response.statusCode, response.json().message]).toEqual([500, 'far']);
    expect(Object.hasOwn(Error, Symbol.hasInstance)).toBe(false);
  });

  test('keep their ancestry inside the plugin', async () => {
    const seen = await run(`Object.prototype.should = 1; Error.prototype.extra = 2;
      try { null.x } catch (error) {
        module.exports = [error.should, error.extra, error instanceof Error, error instanceof Object, error instanceof RangeError];
      }`);
    expect([...seen]).toEqual([1, 2, true, true, false]);
  });

  test("cross a bridge as the plugin's values, and come home as themselves", async () => {
    const exports = await run(`const error = Object.assign(new RangeError('far'), { details: [] });
      module.exports = { error, isOwn: (given) => given === error }`);
    const { error, isOwn } = main.bridge(exports, { natives: true });
    expect([error.constructor, error.details.constructor, isOwn(error)]).toEqual([RangeError, Array, true]);
    expect(main.bridge(exports.error) instanceof RangeError).toBe(true);
  });
});

describe('structuredClone', () => {
  test("gives the plugin's own kinds at every depth, and transfers", async () => {
    const { wrong, rest } = await run(`const bytes = new Uint8Array([1, 2]);
      const value = { list: [new Date()], map: new Map([[{}, new Set([/a/])]]), error: new TypeError('', { cause: [] }), bytes, blob: new Blob(['a']) };
      value.self = value;
      const copy = structuredClone(value, { transfer: [bytes.buffer] });
      const [[key, set]] = copy.map;
      const pairs = [[copy, Object], [copy.list, Array], [copy.list[0], Date], [copy.map, Map], [key, Object], [set, Set], [[...set][0], RegExp],
        [copy.error, TypeError], [copy.error.cause, Array], [copy.bytes, Uint8Array], [copy.bytes.buffer, ArrayBuffer], [copy.blob, Blob]];
      exports.wrong = pairs.filter(([each, Class]) => each.constructor !== Class).map(([, Class]) => Class.name).join();
      exports.rest = [copy.self === copy, bytes.length, copy.bytes[1], structuredClone(3)].join();`);
    expect([wrong, rest]).toEqual(['', 'true,0,2,3']);
  });

  test('gives values that ajv and msgpackr read correctly', { tags: 'ecosystem' }, async () => {
    const { isValid, unpacked } = await run(`const Ajv = ${library('ajv')}, { pack, unpack } = ${library('msgpackr')};
      exports.isValid = new Ajv().validate({ const: { a: [1] } }, structuredClone({ a: [1] }));
      exports.unpacked = JSON.stringify(unpack(pack(structuredClone({ map: new Map([['a', 1]]) }))), (key, value) => value instanceof Map ? [...value] : value);`);
    expect(isValid).toBe(true);
    expect(unpacked).toMatch(/"a"[,:]1/);
  });
});

test("json() of a response or request gives the plugin's own values", async () => {
  const server = createServer((_request, response) => response.end('[1]')).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const read = await run(`module.exports = async (url, hosts) => {
    const fetched = await fetch(url);
    const messages = [fetched.clone(), fetched, new Response('[1]'), Response.json([1]), new Request(url, { method: 'POST', body: '[1]' })];
    const values = await Promise.all(messages.map((message) => message.json()));
    return [values.every((value) => value.constructor === Array), hosts instanceof Response, hosts instanceof class extends Response {}].join();
  }`);
  expect(await read(`http://127.0.0.1:${server.address().port}`, new Response())).toBe('true,true,false');
});

describe("process and Node's modules", () => {
  test('keep patches inside the plugin', async () => {
    const before = [fs.readFile, fs.promises.stat, process.chdir, fs.rm];
    const seen = await run(`const fs = require('fs'), patch = () => {};
      fs.readFile = fs.promises.stat = process.chdir = patch;
      Object.defineProperty(fs, 'mark', { value: 1 });
      delete fs.rm;
      module.exports = [require('node:fs').readFile, require('fs/promises').stat, require('process').chdir]
        .map((each) => each === patch).concat(fs.mark, 'rm' in fs, Object.keys(fs).includes('readFile')).join();`);
    expect(seen).toBe('true,true,true,1,false,true');
    expect([fs.readFile, fs.promises.stat, process.chdir, fs.rm]).toEqual(before);
    expect('mark' in fs).toBe(false);
  });

  test("share settings, follow the host's folder, and tell a wrapper of emit about the exit", {
    tags: 'ecosystem',
  }, () => {
    const folder = writeFiles(project(), {
      'inner/file': '',
      'plugin.cjs': `${library('graceful-fs')};
        process.env.FROM_PLUGIN = 'yes';
        process.exitCode = 3;
        const emit = process.emit;
        process.emit = function (...args) { process.stdout.write('wrapper'); return emit.apply(this, args) };
        process.on('exit', () => console.log('listener'));
        exports.cwd = () => process.cwd();`,
    });
    const program = `import { loadPlugin } from 'absolute-singleton/vm';
      const { exports } = await loadPlugin('./plugin.cjs');
      process.chdir('inner');
      console.log(process.env.FROM_PLUGIN, process.exitCode, exports.cwd() === process.cwd());
      process.exitCode = 0;`;
    expect(runProgram(program, { folder }).output).toBe('yes 3 true\nwrapperlistener');
  });
});
