// The records that one release puts in the store and another reads, writes or calls. Each test also runs on the release
// that introduced the record, which proves that it pins what was released. A record may gain fields, and never loses one.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { root } from '../../scripts/support/copies.mjs';
import { SECOND_RELEASE } from '../../scripts/support/released.mjs';
import { findReleased } from '../support/programs.js';
import { coded, freshKey, main } from '../support/realms.js';

const require = createRequire(import.meta.url);
const released = findReleased(SECOND_RELEASE);
const store = main.install();
const entriesOf = (key, per = store) => [...(store.tables.get(per).get(key) ?? [])];
const aFunction = expect.any(Function);

afterEach(() => main.disposeAll());

describe.for([
  [SECOND_RELEASE, released],
  ['the current build', root],
])('as %s writes it', ([_name, folder]) => {
  const it = test.skipIf(!folder);
  const [lib, testing] = ['index', 'testing'].map((name) => folder && require(join(folder, `dist/${name}.cjs`)));

  it('`scopes` stands in the root while an isolation is open, with the members that other releases use', () => {
    testing.isolate(() => {
      const { scopes } = store;
      for (const name of ['own', 'run', 'begin', 'hide', 'end', 'recall', 'recallEager']) {
        expect(scopes[name], name).toEqual(aFunction);
      }
      expect(scopes.root).toBe(store);
      expect(scopes.open).toHaveLength(1);
      expect(scopes.own()).toBe(scopes.open[0]);
    });
    expect(store.scopes).toBeUndefined();
  });

  it('a caller of `scopes` can begin, enter, hide and end an isolation', () => {
    const key = freshKey();
    testing.isolate(() => {
      const { scopes } = store;
      const outer = scopes.own();
      lib.define(key, () => ({}));
      const outerInstance = lib.get(key);
      const inner = scopes.begin(outer);
      expect([inner.parent === outer, scopes.open.indexOf(inner)]).toEqual([true, 1]);
      expect(scopes.run(inner, () => scopes.own())).toBe(inner);
      const innerInstance = scopes.run(inner, () => lib.get(key));
      expect(innerInstance).not.toBe(outerInstance);

      scopes.hide(inner);
      expect(scopes.open).not.toContain(inner);
      expect(scopes.run(inner, () => lib.get(key))).toBe(innerInstance);

      scopes.end(inner);
      expect(inner.hasEnded).toBe(true);
      expect(scopes.run(inner, () => scopes.own())).toBe(outer);
    });
  });

  it("a scope has its runner's tests, and its own `closed` and `starts`", async () => {
    const hooks = {};
    testing.isolateEach({ beforeEach: (hook) => (hooks.before = hook), afterEach: (hook) => (hooks.after = hook) });
    await hooks.before('a test');
    const [scope] = store.scopes.open;
    await lib.start();
    await lib.disposeAll({ final: true });
    const inside = { ...scope, isOwn: store.scopes.own() === scope, hasStarts: store.starts === scope.starts };
    await hooks.after('a test');
    expect(inside).toMatchObject({ closed: 'for good', starts: new Set(), isOwn: false, hasStarts: true });
    expect([scope.hasEnded, store.closed]).toEqual([true, undefined]);

    await hooks.before('another');
    const tests = [...store.scopes.open[0].tests];
    await hooks.after('another');
    expect(tests).toEqual(['another']);
  });

  it('`recipes` keeps how a key was made, and `recall` and `recallEager` define it from there', () => {
    const [key, eager, create] = [freshKey(), freshKey(), () => ({})];
    lib.singleton(key, create, { version: '1.0.0' });
    testing.isolate(() => lib.define(eager, create, { eager: true }));
    const { recipe, startsAgain } = store.recipes.get(key);
    const site = expect.stringContaining('shared-records.test.js');
    expect({ ...recipe, owner: recipe.owner === store, startsAgain }).toMatchObject({
      key,
      owner: true,
      create,
      options: { version: '1.0.0' },
      site,
      startsAgain: false,
    });

    store.recipes.get(eager).startsAgain = true;
    testing.isolate(() => {
      expect(store.scopes.recall(store, freshKey())).toBeUndefined();
      expect(store.scopes.recall(store, key)).toBe(entriesOf(key)[0]);
      store.scopes.recallEager(store);
      expect([key, eager].flatMap((each) => entriesOf(each).map(({ state }) => state))).toEqual(['defined', 'defined']);
    });
    store.recipes.delete(eager);
  });

  it('`disposing` counts the calls under way, and tells a disposer which entries it runs inside', async () => {
    const key = freshKey();
    let seen;
    function dispose() {
      const { calls, context } = store.disposing;
      const nested = context.run([], () => context.getStore());
      seen = { calls, inside: context.getStore().map((each) => each.key), nested, closing: entry.closing };
    }
    lib.singleton(key, () => ({}), { dispose });
    const [entry] = entriesOf(key);
    await lib.dispose(key);
    expect(seen).toEqual({ calls: 1, inside: [key], nested: [], closing: true });
    expect([store.disposing, entry.state, entry.closed]).toEqual([undefined, 'gone', expect.any(Promise)]);
  });

  it('`starts` has a map for each start under way, in which a shutdown notes its store and its end', async () => {
    const key = freshKey();
    await testing.isolate(async () => {
      let finish;
      lib.define(key, () => new Promise((resolve) => (finish = resolve)), { eager: true });
      const started = lib.start().catch((error) => error);
      await vi.waitFor(() => expect(finish).toBeDefined());
      const [start] = store.starts;
      expect(start).toEqual(new Map());
      const stopped = lib.disposeAll();
      expect([start.size, start.get(store)]).toEqual([1, expect.any(Promise)]);
      finish();
      await stopped;
      expect([await started, store.starts.size]).toEqual([coded('CLOSED'), 0]);
    });
  });

  it('`made` counts the instances that were begun, and `closed` stops new ones', async () => {
    const registry = lib.createRegistry();
    const own = registry[Symbol.for('absolute-singleton')];
    registry.singleton('a', () => 1);
    registry.singleton('a', () => 1);
    await registry.singleton('b', async () => 2);
    expect(own.made).toBe(2);
    own.closed = 'for now';
    expect(() => registry.singleton('c', () => 3)).toThrow(coded('CLOSED'));
    await registry.disposeAll();
    expect(own.closed).toBeUndefined();
    await registry.disposeAll({ final: true });
    expect(own.closed).toBe('for good');
  });

  it("a lock lists its waiting turns, and begins another release's turn", async () => {
    const file = { read: async () => {}, write: async () => {} };
    const view = lib.locked(file, { read: ['read'] });
    const lock = store.locks.get(file);
    expect(store.locks.get(view)).toBe(lock);
    const calls = [view.read(), view.read(), view.write(), view.read()];
    expect({ ...lock, waiting: [...lock.waiting] }).toMatchObject({
      instance: file,
      active: 2,
      reading: true,
      waiting: [
        { reads: false, begin: aFunction },
        { reads: true, begin: aFunction },
      ],
    });
    const begin = vi.fn();
    lock.waiting.add({ reads: false, begin });
    await Promise.all(calls);
    expect([begin.mock.calls.length, lock.active, lock.reading, lock.waiting.size]).toEqual([1, 1, false, 0]);
  });

  it("a pool's entry holds its record, and each member is the instance for one of its seats", async () => {
    const [key, create, dispose] = [freshKey(), (index) => ({ index }), vi.fn()];
    const next = () => lib.pool(key, 3, create, { dispose, timeoutMs: 50 });
    const members = [next(), next()];
    const [{ state, value, options, instance: record, create: createRecord }] = entriesOf(key);
    expect({ state, value, options }).toMatchObject({
      state: 'ready',
      value: undefined,
      options: { pool: true, dispose: aFunction },
    });
    const fixed = { size: 3, create, options: { dispose, timeoutMs: 50 } };
    expect(record).toMatchObject({ ...fixed, turn: 2, seats: [{}, {}] });
    expect(createRecord()).toMatchObject({ ...fixed, turn: 0, seats: [] });
    for (const [index, seat] of record.seats.entries()) {
      const [member] = entriesOf(key, seat);
      expect([member.instance === members[index], member.options.per === seat]).toEqual([true, true]);
    }

    // Other releases move `turn` on, so no copy may count the turns by itself.
    for (const turn of [0, 1, 1, 0, 0]) {
      record.turn = turn;
      expect([next().index, record.turn]).toEqual([turn, turn + 1]);
    }
    await options.dispose(record);
    expect(dispose.mock.calls).toEqual([[members[0]], [members[1]]]);
  });
});
