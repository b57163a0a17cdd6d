import util from 'node:util';
import vm from 'node:vm';
import { describe, expect, test } from 'vitest';
import { coded, contexts, freshKey, main, realm, runProgram } from '../support/realms.js';

const NATIVES = { natives: true };

/** Runs `source` in a new context, whose global `host` is a bridge of `host`. */
function inside(host, source, options) {
  const context = contexts.createContext();
  context.host = contexts.bridgeInto(context, host, options);
  return vm.runInContext(source, context);
}

describe('with natives', () => {
  test.each(['Map', 'Set'])('a %s too large to copy never passes for another under borrowed methods', (name) => {
    const slots = (collection) => [...globalThis[name].prototype.values.call(collection)];
    const host = {
      same: util.isDeepStrictEqual,
      sameSlots: (a, b) => slots(a).every((each, at) => each === slots(b)[at]),
    };
    const source = `const make = (mark) => new ${name}(Array.from({ length: 101 }, (_, n) => ${name === 'Map' ? '[n, mark]' : 'mark + n'}));
      [host.sameSlots(make('a'), make('b')), host.same(make('a'), make('b')), host.same(make('a'), make('a'))].join()`;
    expect(inside(host, source, NATIVES)).toBe('false,false,true');
  });

  test('a date is a real one, and stays live both ways', () => {
    const date = new Date(1);
    const source = `const d = host.date; host.set(2); const read = d.getTime(); d.setTime(3);
      [read, new Date(d).getTime(), Object.getPrototypeOf(d) === Date.prototype, d === host.date].join()`;
    const seen = inside({ date, set: (ms) => date.setTime(ms) }, source, NATIVES);
    expect([seen, date.getTime()]).toEqual(['2,3,true,true', 3]);
  });

  test.each([
    ['(date) => new Date(date).getTime()', 'host(new Date(1234)) === 1234'],
    ['(date) => +date', '((d) => (host(d), d.setTime(7), host(d)))(new Date(0)) === 7'],
    ['(value) => value', '[new Date(), /a/, new Map(), new Set(), Object(1)].every((mine) => host(mine) === mine)'],
    ['new Map([[1, [2]]])', 'host.set(2, 3) === host && host.size === 2 && new Map(host).get(1) instanceof Array'],
    ['new Set([1])', '((seen) => (host.forEach((...all) => seen.push(...all)), seen[2] === host))([])'],
    ['/a/g', '[host.test("aa"), host.lastIndex, "aa".replace(host, "b"), host.lastIndex].join() === "true,1,bb,0"'],
    [
      '((re) => ({ re, move: () => re.test("aa") }))(/a/g)',
      '((re) => (host.move(), re.exec("aa").index))(host.re) === 1',
    ],
    ['[Object(1), Object("a"), Object(false)]', `JSON.stringify(host) === '[1,"a",false]'`],
    ['Object.assign(/a/, { keys: ["id"] })', 'host.keys instanceof Array && host.keys[0] === "id"'],
    ['Object.freeze(new Map())', 'Object.isFrozen(host) && host.set(1, 2).get(1) === 2'],
    ['new (class extends Map { #n = 1; n() { return this.#n; } })()', 'host.n() === 1 && host instanceof Map'],
    ['new Proxy(new Map(), { get: () => 5 })', 'host.size === 5'],
    ['new Map([[1, 1]])', '(Map.prototype.set.call(host, 2, 2), [...host.keys()].join() === "1,2")'],
    ['new Map([[1, [2]]])', 'Map.prototype.get.call(host, 1) === host.get(1)'],
    ['new Set([1, 2])', '(Set.prototype.delete.call(host, 1), [...host].join() === "2")'],
    ['((loop) => loop.set(1, loop))(new Map())', 'host.get(1) === host'],
    ['new Map([[1, 1]])', '(Map.prototype.clear.call(host), host.size === 0)'],
  ])('%s: %s', (made, claim) => {
    expect(inside(vm.runInThisContext(`(${made})`), claim, NATIVES)).toBe(true);
  });

  test('a map never clones as an empty or stale one, until it is unwrapped', () => {
    const original = vm.runInNewContext('new Map([[1, 1]])');
    const map = main.bridge(original, NATIVES);
    original.set(2, 2);
    expect([util.types.isMap(map), map.size, util.inspect(map)]).toEqual([true, 2, util.inspect(original)]);
    expect(() => structuredClone({ map })).toThrow(coded('NOT_CLONEABLE'));
    expect(structuredClone(main.unwrap({ map }, { deep: true })).map.size).toBe(2);
  });

  test('deep equality tells dates, maps, sets and regexps apart, and together', () => {
    const makers = '[(n) => new Date(n), (n) => new Map([[1, n]]), (n) => new Set([n]), (n) => new RegExp(n)]';
    const source = `${makers}.every((make) => host(make(1), make(1)) && !host(make(1), make(2)))`;
    expect(inside(util.isDeepStrictEqual, source, NATIVES)).toBe(true);
  });

  test('a map of another copy, in one realm, equals a local map and still bridges its contents', () => {
    class Theirs {
      map = new Map([[1, 1]]);
      all = new Set([this]);
    }
    class Mine {}
    const { map, all } = main.bridge(new Theirs(), { ...NATIVES, pairs: [[Theirs, Mine]] });
    expect([util.isDeepStrictEqual(map, new Map([[1, 1]])), [...all][0] instanceof Mine]).toEqual([true, true]);
  });

  test('a bridged singleton that is a date is up to date at each call', () => {
    const [key, { lib }] = [freshKey(), realm()];
    const date = main.singleton(key, () => new Date(1));
    const copyOfIt = () => +new Date(lib.bridgedSingleton(key, () => 0, NATIVES));
    expect([copyOfIt(), copyOfIt(), date.setTime(2), copyOfIt()]).toEqual([1, 1, 2, 2]);
  });

  test('a deep freeze of a mirror reaches no realm', () => {
    const context = vm.createContext();
    const date = main.bridge(vm.runInContext('new Date(5)', context), NATIVES);
    const reached = new Set([date]);
    for (const object of reached) {
      const fields = Reflect.ownKeys(object).map((key) => object[key]);
      for (const field of fields) if (Object(field) === field) reached.add(field);
    }
    expect(
      [Object.prototype, vm.runInContext('Object.prototype', context)].filter((root) => reached.has(root)),
    ).toEqual([]);
  });
});

test('without natives, a date that is about to lose its milliseconds warns once', () => {
  const { output, errors } = runProgram(`
    import vm from 'node:vm';
    import { bridge } from 'absolute-singleton';
    const [whole, first, second] = bridge(vm.runInNewContext('[1000, 1234, 2345].map((ms) => new Date(ms))'));
    console.error(+new Date(whole), +first, \`\${first}\`.length > 0);
    console.log(+new Date(first), +new Date(second));`);
  expect([output, errors]).toEqual(['1000 2000', expect.stringMatching(/^1000 1234 true\n[^\n]*natives[^\n]*\n$/)]);
});

describe.each([{}, NATIVES])('with %j', (options) => {
  test("a platform class's instance from a module that was evaluated again works as itself", async () => {
    const key = freshKey();
    function evaluate() {
      class Files {
        reply = () => new (class extends Response {})('hi');
        open = () => new Blob(['hi']).stream();
        events = new (class extends EventTarget {
          owner = () => files;
        })();
      }
      const files = main.bridgedSingleton(key, () => new Files(), { ...options, classes: { Files } });
      return { files, Files };
    }
    evaluate();
    const { files, Files } = evaluate();
    const chunks = [];
    await files.open().pipeTo(new WritableStream({ write: (bytes) => chunks.push(bytes) }));
    expect([String(Buffer.concat(chunks)), await new Response(files.reply().body).text()]).toEqual(['hi', 'hi']);
    expect([main.isBridge(files.reply()), files.events.owner() instanceof Files]).toEqual([false, true]);
  });

  test.each([
    [[1, 2], 'Array.prototype.second = function () { return this[1]; }; "second" in host && host.second() === 2'],
    [[1, 2], 'host.join(); Array.prototype.join = () => "mine"; host.join() === "mine"'],
    [{ n: 1 }, 'Object.defineProperty(Object.prototype, "m", { set(n) { this.n = n; } }); host.m = 2; host.n === 2'],
    [new (class {})(), 'Object.prototype.added = 1; host.added === 1 && Object.keys(host).length === 0'],
    [{ own: undefined }, 'Object.prototype.own = 1; host.own === undefined'],
    [Object.create(null), 'Object.prototype.added = 1; host.added === undefined && !("added" in host)'],
    [new WeakMap(), 'WeakMap.prototype.peek = function (key) { return this.has(key); }; host.peek({}) === false'],
  ])('a bridge of %o inherits from the prototype that it reports: %s', (host, claim) => {
    expect(inside(host, claim, options)).toBe(true);
  });

  test('an error that the engine raises in a trap arrives as a local one, on either side', () => {
    const caught = (step) => `try { ${step}; } catch (error) { error instanceof RangeError; }`;
    expect(inside((list) => Object.assign(list, { length: -1 }), caught('host([])'), options)).toBe(true);
    expect(inside([], caught('host.length = -1'), options)).toBe(true);
  });

  test('a local typed array can take a bridged prototype, as Buffer shims do', () => {
    expect(inside(Buffer, 'Object.setPrototypeOf(new Uint8Array([97]), host.prototype).toString()', options)).toBe('a');
  });

  test('%o shows the value, not the insides of the bridge', () => {
    const shown = util.format('%o', main.bridge(vm.runInNewContext('({ n: 1 })'), options));
    expect(shown).toMatch(/^Proxy ?[[(] ?(bridge, )?\{ n: 1 \} ?[\])]$/);
  });
});
