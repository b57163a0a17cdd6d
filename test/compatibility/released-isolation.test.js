// One build opens an isolation, and the other works in it, nests in it or ends it.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, test } from 'vitest';
import { RELEASES, SECOND_RELEASE } from '../../scripts/support/released.mjs';
import { bothOrders, findReleased } from '../support/programs.js';
import { coded, freshKey, main } from '../support/realms.js';

const require = createRequire(import.meta.url);
const load = (folder) => ({ ...require(join(folder, 'dist/index.cjs')), ...require(join(folder, 'dist/testing.cjs')) });

/** A key whose instances are 1, 2, 3 and so on, and the list of those that were disposed. */
function counter() {
  const [key, disposed] = [freshKey(), []];
  let count = 0;
  const ask = (copy) => copy.singleton(key, () => ++count, { dispose: (made) => disposed.push(made) });
  return { key, disposed, ask };
}

function hooksOf({ isolateEach }) {
  const hooks = {};
  isolateEach({ beforeEach: (hook) => (hooks.before = hook), afterEach: (hook) => (hooks.after = hook) });
  return hooks;
}

afterEach(async () => {
  expect(main.install().scopes).toBeUndefined();
  await main.disposeAll();
});

describe.each(RELEASES)('release %s', (commit) => {
  const released = findReleased(commit);

  describe.skipIf(!released).each(bothOrders(released))('%s opens the isolation', (_name, ...folders) => {
    test('the other nests in it, and each level has and disposes its own instances', async () => {
      const [first, second] = folders.map(load);
      const { ask, disposed } = counter();
      const both = () => [ask(second), ask(first)];
      const seen = [both()];
      await first.isolate(async () => {
        seen.push(both(), second.isolate(both));
        seen.push(await second.isolate(() => sleep(1).then(both)), both());
      });
      seen.push(both());
      expect(seen).toEqual([1, 2, 3, 4, 2, 1].map((made) => [made, made]));
      expect(disposed).toEqual([3, 4, 2]);
    });

    test("the other's override ends with it, and the other's disposeAll stays inside it", async () => {
      const [first, second] = folders.map(load);
      const { key, ask, disposed } = counter();
      ask(first);
      await first.isolate(async () => {
        ask(first);
        await second.disposeAll();
        expect(disposed).toEqual([2]);
        second.override(key, 'fake');
        expect([ask(first), second.isolate(() => ask(first))]).toEqual(['fake', 'fake']);
      });
      expect([ask(first), ask(second), disposed]).toEqual([1, 1, [2]]);
    });
  });
});

// The first release has no `isolateEach`, recipes or final shutdown, and its isolations cannot overlap.
const released = findReleased(SECOND_RELEASE);

describe.skipIf(!released).each(bothOrders(released))(`beside ${SECOND_RELEASE}, %s first`, (_name, ...folders) => {
  test("isolations overlap, and the other build ends the last of them and puts the store's tables back", async () => {
    const [first, second] = folders.map(load);
    const { ask, disposed } = counter();
    const { tables } = main.install();
    const early = first.isolate(async () => [ask(first), ask(second)]);
    const late = second.isolate(async () => [ask(second), await early, ask(first)]);
    expect([await late, disposed]).toEqual([
      [2, [1, 1], 2],
      [1, 2],
    ]);
    expect(main.install().tables).toBe(tables);
  });

  test("the other's isolate nests in a test of isolateEach, and the test's end disposes one left open", async () => {
    const [first, second] = folders.map(load);
    const [{ ask, disposed }, faked, hooks] = [counter(), freshKey(), hooksOf(first)];
    await hooks.before('test');
    first.override(faked, 'fake');
    const seen = [ask(second), second.isolate(() => [ask(first), second.get(faked)])];
    let finish;
    const leftOpen = second.isolate(() => {
      ask(second);
      return new Promise((resolve) => (finish = resolve));
    });
    await hooks.after('test');
    const disposedWithTest = [...disposed];
    finish();
    await leftOpen;
    expect([seen, disposedWithTest, second.has(faked)]).toEqual([[1, [2, 'fake']], [2, 3, 1], false]);
  });

  test("the other's isolateEach begins and ends its tests on the first one's scopes", async () => {
    const [first, second] = folders.map(load);
    const [{ ask, disposed }, outer, inner] = [counter(), hooksOf(first), hooksOf(second)];
    await outer.before('test');
    await inner.before('test');
    const seen = [ask(first), first.isolate(() => ask(second)), ask(second)];
    await inner.after('test');
    seen.push(ask(second));
    await outer.after('test');
    expect([seen, disposed]).toEqual([
      [1, 2, 1, 3],
      [2, 1, 3],
    ]);
  });

  test("a key that was defined in one build's isolation is recalled in the other's", () => {
    const [first, second] = folders.map(load);
    const key = freshKey();
    const made = first.isolate(() => first.define(key, () => ({ name: 'db' })).get());
    const recalled = second.isolate(() => first.get(key));
    expect([recalled, recalled === made]).toEqual([{ name: 'db' }, false]);
  });

  test("the other's final shutdown closes the isolation for both, and not the outside", async () => {
    const [first, second] = folders.map(load);
    const { ask } = counter();
    await first.isolate(async () => {
      await second.disposeAll({ final: true });
      expect(() => ask(first)).toThrow(coded('CLOSED'));
    });
    expect(ask(second)).toBe(1);
  });

  test("a disposer that one runs may call the other's disposeAll", async () => {
    const [first, second] = folders.map(load);
    const { ask, disposed } = counter();
    await first.isolate(async () => {
      ask(first);
      first.singleton(freshKey(), () => ({}), { dispose: () => sleep(1).then(() => second.disposeAll()) });
      await first.disposeAll();
      expect(disposed).toEqual([1]);
    });
  });
});
