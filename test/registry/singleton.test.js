import { AsyncLocalStorage } from 'node:async_hooks';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test, vi } from 'vitest';
import { coded, freshKey, main, newCopy, project, runProgram } from '../support/realms.js';

const { singleton, define, get, has, inspect } = main;

test.each([undefined, null, 0, '', Number.NaN, {}])('%s is made once and kept', (value) => {
  const [key, create] = [freshKey(), vi.fn(() => value)];
  for (const found of [singleton(key, create), singleton(key, create), get(key)]) expect(found).toBe(value);
  expect(create).toHaveBeenCalledOnce();
});

test.each(['__proto__', 'constructor', 'a\nb'])('%j is a key like any other', (key) => {
  expect([has(key), singleton(key, () => 1), has(key)]).toEqual([false, 1, true]);
});

test('a definition is lazy, and the first one wins in every copy', () => {
  const [key, copy] = [freshKey(), newCopy()];
  const handle = define(key, () => ['first']);
  const later = copy.define(key, () => ['second']);
  expect(inspect().entries.find((entry) => entry.key === key).state).toBe('defined');
  expect(later.get()).toEqual(['first']);
  for (const found of [handle.get(), handle.get(), copy.singleton(key, () => 0)]) expect(found).toBe(later.get());
});

test('a missing key suggests near names, in an error that every copy recognises', () => {
  singleton('acme/logger', () => 1);
  expect(() => get('acme/loger')).toThrow('Did you mean "acme/logger"?');
  expect(() => get('acme/loger')).toThrow(coded('NOT_FOUND'));
  expect(() => get('acme/loger')).toThrow(newCopy().SingletonError);
  expect(() => get('acme/loger')).not.toThrow(class extends main.SingletonError {});
});

test('a file evaluated twenty times, and a copy of it, make one instance that inspect() places', () => {
  const folder = project();
  const source = (version) => `import { singleton } from 'absolute-singleton';
    export default singleton('pool', () => ({}), { version: '${version}' });`;
  writeFileSync(join(folder, 'pool.mjs'), source('1.0.0'));
  writeFileSync(join(folder, 'twin.mjs'), source('1.1.0'));
  const { output } = runProgram(
    `import { inspect } from 'absolute-singleton';
    const pools = new Set();
    for (let load = 0; load < 20; load++) pools.add((await import('./pool.mjs?' + load)).default);
    pools.add((await import('./twin.mjs')).default);
    console.log(JSON.stringify([pools.size, inspect().entries]));`,
    { folder },
  );
  const site = expect.stringMatching(/pool\.mjs\?0:2:/);
  expect(JSON.parse(output)).toMatchObject([
    1,
    [{ key: 'pool', site, version: '1.0.0', versions: ['1.0.0', '1.1.0'] }],
  ]);
});

test('two minified bundles share their state', () => {
  const folder = project();
  const contents = "import { singleton } from 'absolute-singleton'; export default singleton('state', () => ({}));";
  for (const name of ['a.mjs', 'b.mjs']) {
    buildSync({
      stdin: { contents, resolveDir: folder },
      bundle: true,
      minify: true,
      format: 'esm',
      outfile: join(folder, name),
    });
  }
  const program = "import a from './a.mjs'; import b from './b.mjs'; a.n = 5; console.log(b.n);";
  expect(runProgram(program, { folder }).output).toBe('5');
});

test("one copy reads the context set in another's AsyncLocalStorage", () => {
  const key = freshKey();
  const [first, second] = [main, newCopy()].map((copy) => copy.singleton(key, () => new AsyncLocalStorage()));
  expect(first.run('request', () => second.getStore())).toBe('request');
});

test('per gives one instance for each object', () => {
  const [key, copy, react, other] = [freshKey(), newCopy(), {}, {}];
  const context = singleton(key, () => ({}), { per: react });
  expect(copy.singleton(key, () => ({}), { per: react })).toBe(context);
  expect(copy.singleton(key, () => ({}), { per: other })).not.toBe(context);
  expect(get(key, { per: react })).toBe(context);
});

test('per holds its object weakly, unless there is a disposer', () => {
  const { output } = runProgram(`
    import { singleton } from 'absolute-singleton';
    const refs = [undefined, () => {}].map((dispose) => {
      const per = {};
      singleton('k', () => ({ per }), { per, dispose });
      return new WeakRef(per);
    });
    await new Promise(setImmediate);
    gc();
    console.log(refs.map((ref) => !!ref.deref()).join());`);
  expect(output).toBe('false,true');
});

test('a new revision disposes the old instance, and an old handle gets the new one', () => {
  const [key, dispose] = [freshKey(), vi.fn()];
  const old = define(key, () => 'old', { revision: 1, dispose });
  expect([old.get(), singleton(key, () => 'same', { revision: 1 })]).toEqual(['old', 'old']);
  expect([singleton(key, () => 'new', { revision: 2 }), old.get(), get(key)]).toEqual(['new', 'new', 'new']);
  expect(dispose.mock.calls).toEqual([['old']]);
});

const create = () => 1;
const badOptions = [null, 3, [], { version: 1 }, { version: 'one' }, { minVersion: '^1.0.0' }, { onConflict: 'x' }];
test.each([
  ['', create],
  [7, create],
  [Symbol('k'), create],
  ['made', 'no function'],
  ...[...badOptions, { per: 'x' }, { dispose: 1 }, { timeoutMs: 0 }, { dependsOn: [''] }, { verison: '1.0.0' }].map(
    (options) => ['new', create, options],
  ),
])('bad arguments %# are refused, and the store is unchanged', (...args) => {
  singleton('made', create);
  const before = inspect();
  for (const call of [singleton, define, main.bridgedSingleton])
    expect(() => call(...args)).toThrow(coded('INVALID_ARGUMENT'));
  expect(inspect()).toEqual(before);
});
