import vm from 'node:vm';
import { expect, test } from 'vitest';
import { coded, contexts, freshKey, main, realm, runProgram } from '../support/realms.js';

test('importing changes no global, before or after another copy is in use', () => {
  const { output } = runProgram(`
    import { createRequire } from 'node:module';
    const count = () => Reflect.ownKeys(globalThis).length;
    const before = count();
    const { install } = await import('absolute-singleton');
    await import('absolute-singleton/vm');
    const imported = count() - before;
    const store = install();
    createRequire(import.meta.url)('absolute-singleton');
    console.log(imported, count() - before, store === install());`);
  expect(output).toBe('0 1 true');
});

const frozen = (first) =>
  runProgram(`
    import { createRequire } from 'node:module';
    import * as a from 'absolute-singleton';
    const b = createRequire(import.meta.url)('absolute-singleton');
    ${first};
    Object.freeze(globalThis);
    const made = a.singleton('k', () => ({}));
    console.log(made === a.singleton('k', () => ({})), a.inspect().store, ${first ? "b.get('k') === made" : "''"});`);

test('a global frozen before the first use gives a private store and one warning', () => {
  const { output, errors } = frozen('');
  expect(output).toBe('true private');
  expect(errors.match(/frozen/g)).toHaveLength(1);
});

test('a global frozen after install() is fully shared', () => {
  expect(frozen('a.install()')).toEqual({ output: 'true global true', errors: '' });
});

test.each(['null', 'undefined', '7', '{}', 'new Map()', '{ realms: 1 }'])(
  '%s under our symbol is refused and kept',
  (foreign) => {
    const { lib, run } = realm(vm.createContext());
    const before = run(`globalThis[Symbol.for('absolute-singleton')] = ${foreign}`);
    expect(() => lib.singleton('k', () => 1)).toThrow(coded('STORE'));
    expect(run("globalThis[Symbol.for('absolute-singleton')]")).toBe(before);
  },
);

test("an inherited store is not the context's own until it is linked", () => {
  const [key, own] = [freshKey(), freshKey()];
  main.singleton(key, () => 'host');
  const { context, lib } = realm(vm.createContext(Object.create(globalThis)));
  expect(lib.has(key)).toBe(false);
  lib.singleton(own, () => 'guest');
  expect([main.has(own), realm(context).lib.get(own)]).toEqual([false, 'guest']);
  contexts.link(context);
  expect([lib.get(key), main.get(own)]).toEqual(['host', 'guest']);
});
