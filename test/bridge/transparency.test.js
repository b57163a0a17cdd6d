import vm from 'node:vm';
import { describe, expect, test } from 'vitest';
import { contexts, main, realm } from '../support/realms.js';

const SPY = `
  var reads = [];
  var spy = (target) => {
    const noteRead = (trap) => (...args) => (reads.push(String(args[1])), Reflect[trap](...args));
    return new Proxy(target, { get: noteRead('get'), getOwnPropertyDescriptor: noteRead('getOwnPropertyDescriptor') });
  };`;

describe.each([
  ['a linked context', contexts.createContext],
  ['an unlinked context', vm.createContext],
])('from %s', (_name, createContext) => {
  const context = createContext();
  const run = (source) => vm.runInContext(source, context);

  test.each([
    'spy({})',
    'spy([])',
    'spy(() => {})',
    'spy(class {})',
    'spy(new Map())',
    'spy(new Error())',
    'Object.create(spy({}))',
  ])('crossing %s reads none of its properties', (made) => {
    run(SPY);
    const holder = main.bridge(run(`({ value: ${made} })`), { natives: true });
    expect(main.isBridge(holder.value)).toBe(true);
    expect(run('reads.join()')).toBe('');
  });

  test.each([
    'Array.prototype.push',
    'Array.prototype[Symbol.iterator]',
    'Object.prototype.hasOwnProperty',
    'Function.prototype.call',
    'String.prototype.trim',
    'String.prototype[Symbol.iterator]',
    'Error.prototype.toString',
    'Object.keys',
    'Array.isArray',
    'Object.getOwnPropertyDescriptor(Object.prototype, "__proto__").get',
  ])('%s arrives as the local one, however it is read', (method) => {
    const local = new Function(`return ${method}`)();
    const holder = main.bridge(run(`Object.defineProperty({ method: ${method} }, 'field', { get: ${method} })`));
    expect(Object.getOwnPropertyDescriptor(holder, 'method').value).toBe(local);
    expect(Object.getOwnPropertyDescriptor(holder, 'field').get).toBe(local);
    expect(holder.method).toBe(local);
  });

  test('a method that needs an internal slot still works on a bridge', () => {
    const holder = main.bridge(run('({ get: Map.prototype.get, map: new Map([[1, 2]]) })'), { natives: false });
    expect(Object.getOwnPropertyDescriptor(holder, 'get').value.call(holder.map, 1)).toBe(2);
  });

  test("a built-in method that is inherited under another's name stays itself", () => {
    const list = main.bridge(run('Object.create({ pop: Array.prototype.push })'));
    expect(list.pop).toBe(Array.prototype.push);
  });
});

test("a copy inside a context reads no property of the host's Proxy", () => {
  const { lib } = realm();
  const { proxy, reads } = new Function(`${SPY} return { proxy: spy({}), reads };`)();
  expect(lib.isBridge(lib.bridge(proxy))).toBe(true);
  expect(reads).toEqual([]);
});

test('a paired class may be a Proxy', () => {
  class Mine {}
  const Theirs = new Proxy(class {}, {});
  expect(main.bridge({ Theirs }, { pairs: [[Theirs, Mine]] }).Theirs).toBe(Mine);
});
