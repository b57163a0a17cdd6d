import vm from 'node:vm';
import { expect, test } from 'vitest';
import { RUNTIMES } from '../../scripts/support/toolbox.mjs';
import { coded, main, newCopy, realm, runProgram } from '../support/realms.js';

function brandedContext(globals) {
  const context = vm.createContext(globals);
  main.brandBuiltins(context);
  return (source) => vm.runInContext(source, context);
}

test.each([
  [new RangeError(), 'Object Error RangeError'],
  [new (class extends TypeError {})(), 'Object Error TypeError'],
  [[], 'Object Array'],
  [Buffer.alloc(1), 'Object Uint8Array TypedArray'],
  [new ArrayBuffer(1), 'Object ArrayBuffer'],
  [Promise.resolve(), 'Object Promise'],
  [() => {}, 'Object Function'],
  [new Map(), 'Object Map'],
  [new Intl.Collator(), 'Object Intl.Collator'],
  [Object(1), 'Object Number'],
  [vm.runInThisContext('new (class Map {})()'), 'Object'],
  [Object.create(null), ''],
  [1, ''],
  [null, ''],
])('value %# of another realm is an instance of just the classes listed', (value, expected) => {
  const run = brandedContext({ value });
  run('class Mine extends Error {}; const TypedArray = Object.getPrototypeOf(Int8Array);');
  const names =
    `Object Function Error TypeError RangeError Mine Array Uint8Array Int8Array TypedArray ArrayBuffer Promise
    Map Set Number Intl.Collator`.split(/\s+/);
  expect(names.filter((name) => run(`value instanceof ${name}`)).join(' ')).toBe(expected);
  expect(run('new Mine() instanceof Mine && new Mine() instanceof Error')).toBe(true);
});

test("another realm is branded and this one is not, even where that realm borrows this one's classes", () => {
  brandedContext({ Uint8Array });
  expect([Object, Uint8Array].filter((Class) => Object.hasOwn(Class, Symbol.hasInstance))).toEqual([]);
});

test('a second call, from any copy, changes nothing, even after a freeze', () => {
  const { lib, run } = realm();
  lib.brandBuiltins();
  const before = run('Object.freeze(Error)[Symbol.hasInstance]');
  newCopy().brandBuiltins(run('globalThis'));
  expect(run('Error[Symbol.hasInstance]')).toBe(before);
});

test('a frozen built-in, or what is no global, is refused with nothing half done', () => {
  const { lib, run } = realm();
  run('Object.freeze(Float64Array)');
  expect(() => lib.brandBuiltins()).toThrow(coded('UNSUPPORTED'));
  expect(run('Object.hasOwn(Object, Symbol.hasInstance)')).toBe(false);
  for (const global of [null, {}, 1]) expect(() => lib.brandBuiltins(global)).toThrow(coded('INVALID_ARGUMENT'));
});

test.each(RUNTIMES)('it works on %s', { tags: 'ecosystem' }, (_name, ...command) => {
  const program = `
    import vm from 'node:vm';
    import { brandBuiltins } from 'absolute-singleton';
    const context = vm.createContext({ given: [new Error(), new Map()] });
    const [error, list, fake] = vm.runInContext('[new RangeError(), [], new (class Map {})()]', context);
    const outside = () => [error instanceof Error, list instanceof Array, fake instanceof Map].join();
    brandBuiltins(context);
    const before = outside();
    brandBuiltins();
    console.log(before, outside(), vm.runInContext('given[0] instanceof Error && given[1] instanceof Map', context));`;
  expect(runProgram(program, { command }).output).toBe('false,false,false true,true,false true');
});
