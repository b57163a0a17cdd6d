import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { coded, freshKey, main, newCopy, runProgram } from '../support/realms.js';

test('every way to construct a singleton class gives the one instance, in every copy', () => {
  const key = freshKey();
  const [A, B] = [main, newCopy()].map(({ singletonClass }) => singletonClass(key, class {}));
  const one = new A();
  for (const other of [new B(), B.getInstance(), new one.constructor(), Reflect.construct(A, [], Object)])
    expect(other).toBe(one);
  class Sub extends A {}
  const Registered = main.singletonClass(freshKey(), class extends A {});
  expect([one instanceof B, one instanceof Sub, one instanceof Registered]).toEqual([true, false, false]);
  expect(new Set([one, new Sub(), new Sub(), new Registered(), Registered.getInstance()]).size).toBe(4);
});

test('singletonClass works as a standard decorator', () => {
  const source =
    "import { singletonClass } from 'absolute-singleton'; @singletonClass('k') class A { #n = 1; n() { return this.#n; } } console.log(new A() === new A(), new A().n());";
  expect(runProgram(transformSync(source, { target: 'es2022' }).code).output).toBe('true 1');
});

test('JSON references come back as the instance, and look-alikes as data', () => {
  const clock = main.singleton('acme/clock', () => new Date(0));
  const data = [clock, main.singleton(freshKey(), () => 5), { $singleton: 'acme/clock' }, { $$singleton: 1, n: 2 }];
  const text = JSON.stringify(data, main.replacer);
  expect(text).toBe('[{"$singleton":"acme/clock"},5,{"$$singleton":"acme/clock"},{"$$$singleton":1,"n":2}]');
  const read = JSON.parse(text, newCopy().reviver);
  expect(read).toEqual(data);
  expect(read[0]).toBe(clock);
  main.define('acme/lazy', () => ({}));
  expect(() => JSON.parse('{"$singleton":"acme/lazy"}', main.reviver)).toThrow(coded('NOT_FOUND'));
});

test('an object under two keys is written with the one that is left', async () => {
  const [keys, shared] = [[freshKey(), freshKey()], {}];
  for (const key of keys) main.singleton(key, () => shared);
  await main.dispose(keys[0]);
  expect(JSON.stringify(shared, main.replacer)).toBe(`{"$singleton":"${keys[1]}"}`);
  await main.dispose(keys[1]);
  expect(JSON.stringify(shared, main.replacer)).toBe('{}');
});

test('a frozen class is refused under the key that was given', () => {
  const guard = () => main.singletonClass('acme/frozen', Object.freeze(class {}));
  expect(guard).toThrow(expect.objectContaining({ code: 'ERR_SINGLETON_INVALID_ARGUMENT', key: 'acme/frozen' }));
});

test("getInstance on a subclass is refused, and does not give the parent's instance", () => {
  const Base = main.singletonClass(freshKey(), class {});
  class Child extends Base {}
  expect(() => Child.getInstance()).toThrow(coded('INVALID_ARGUMENT'));
  expect([0].map(Base.getInstance)).toEqual([new Base()]);
});

test.each(['es2022', 'es2020'])('compiled for %s, static methods reach private members through this', (target) => {
  const source = `import { singletonClass } from 'absolute-singleton';
    const Counter = singletonClass('counter', class {
      static #count = 0;
      static #instance;
      static next() { return ++this.#count; }
      static get count() { return this.#count; }
      static reset() { this.#count = 0; return this; }
      static classic() { return (this.#instance ??= new this()); }
      static create() { return new this(); }
    });
    const instances = new Set([Counter.classic(), Counter.create(), new Counter()]);
    console.log(Counter.next(), Counter.count, Counter.reset() === Counter, instances.size);`;
  expect(runProgram(transformSync(source, { target }).code)).toEqual({ output: '1 1 true 1', errors: '' });
});

test("a pool's member is written to JSON as data, with a warning", () => {
  const source =
    "import { pool, replacer } from 'absolute-singleton'; console.warn = console.log; console.log(JSON.stringify(pool('p', 2, () => ({ n: 1 })), replacer));";
  expect(runProgram(source).output).toMatch(/"p": .* a copy.*\n\{"n":1\}$/);
});
