// Each release meets the current build in one process, each in turn as the one that comes first.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import vm from 'node:vm';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { evaluateIn } from '../../scripts/support/copies.mjs';
import { RELEASES } from '../../scripts/support/released.mjs';
import { bothOrders, findReleased } from '../support/programs.js';
import { coded, freshKey, main, runProgram } from '../support/realms.js';

const require = createRequire(import.meta.url);
const entry = (folder, name) => join(folder, `dist/${name}.cjs`);

afterEach(() => main.disposeAll());

describe.each(RELEASES)('release %s', (commit) => {
  const released = findReleased(commit);

  describe.skipIf(!released).each(bothOrders(released))('%s first', (_name, firstFolder, secondFolder) => {
    const load = (name) => [firstFolder, secondFolder].map((folder) => require(entry(folder, name)));

    test('they are two builds, and the second uses the store that the first installed', () => {
      const { output } = runProgram(`
      import { createRequire } from 'node:module';
      const [first, second] = ${JSON.stringify([firstFolder, secondFolder].map((folder) => entry(folder, 'index')))}
        .map(createRequire(import.meta.url));
      const made = first.singleton('k', () => ({}));
      console.log(first.singleton !== second.singleton, first.install() === second.install(), second.get('k') === made);`);
      expect(output).toBe('true true true');
    });

    test('they share instances, definitions, promises, aliases and versions', async () => {
      const [first, second] = load('index');
      const [made, lazy, alias, per] = [freshKey(), freshKey(), freshKey(), {}];
      const instance = first.singleton(made, () => ({}), { version: '1.2.0' });
      expect(second.singleton(made, () => 0, { version: '1.3.0' })).toBe(instance);
      expect(() => second.singleton(made, () => 0, { version: '2.0.0' })).toThrow(coded('VERSION'));
      expect(() => second.get(freshKey())).toThrow(first.SingletonError);
      const handle = first.define(lazy, async () => ({}), { dependsOn: [made] });
      first.alias(alias, lazy);
      expect(second.get(alias)).toBe(handle.get());
      expect(first.singleton(made, () => ({}), { per })).toBe(second.get(made, { per }));
      await handle.get();
      expect(second.inspect()).toEqual(first.inspect());
    });

    test("what one disposes, revises, overrides or isolates is gone from the other's fast paths", async () => {
      const [[first, second], [, { override, isolate }]] = [load('index'), load('testing')];
      const [key, version] = [freshKey(), '1.0.0'];
      let count = 0;
      const create = () => ++count;
      const handle = first.define(key, create, { version });
      const asks = [handle.get, () => first.singleton(key, create), () => first.singleton(key, create, { version })];
      const seen = () => [...new Set([...asks, ...asks].map((ask) => ask()))];
      expect(seen()).toEqual([1]);
      await second.dispose(key);
      expect(seen()).toEqual([2]);
      second.singleton(key, create, { version, revision: 2 });
      expect(seen()).toEqual([3]);
      const { restore } = override(key, 'fake');
      expect(seen()).toEqual(['fake']);
      restore();
      expect([isolate(seen), seen()]).toEqual([[4], [3]]);
    });

    test('one starts and stops what the other defined, in order', async () => {
      const [first, second] = load('index');
      const [registry, stopped] = [first.createRegistry({ parent: second }), []];
      const [db, api, pool] = [freshKey(), freshKey(), freshKey()];
      const dispose = (name) => stopped.push(name);
      first.define(db, () => sleep(2, 'db'), { dispose });
      first.define(api, () => 'api', { eager: true, dependsOn: [db], dispose });
      await second.start();
      const turns = [first, second, first].map((copy) => copy.pool(pool, 2, (index) => index, { dispose }));
      expect([registry.get(api), ...turns, second.get(pool)]).toEqual(['api', 0, 1, 0, 1]);
      await second.disposeAll();
      expect(stopped).toEqual([1, 0, 'api', 'db']);
    });

    test('they share locks, brands, guarded classes and JSON references', async () => {
      const copies = load('index');
      const [log, key] = [[], freshKey()];
      const file = { write: async (name) => log.push(`+${name}`) && log.push(await sleep(2, `-${name}`)) };
      await Promise.all(copies.map(({ locked }, index) => locked(file).write(index)));
      expect(log).toEqual(['+0', '-0', '+1', '-1']);
      const [Id, OtherId] = copies.map(({ brand }) => brand(class {}, key));
      const [Clock, OtherClock] = copies.map(({ singletonClass }) => singletonClass(key, class {}));
      expect([new Id() instanceof OtherId, new Clock() === new OtherClock()]).toEqual([true, true]);
      expect(JSON.parse(JSON.stringify(new Clock(), copies[0].replacer), copies[1].reviver)).toBe(new Clock());
    });

    test("each unwraps a mirror, and finds the other's bridge of an object", () => {
      const [date, object] = vm.runInNewContext('[new Date(), {}]');
      const mirror = main.bridge(date, { natives: true });
      const [first, second] = load('index');
      expect([first.unwrap(mirror) === date, first.bridge(object) === second.bridge(object)]).toEqual([true, true]);
    });

    test('one hosts the other in a linked context, over bridges, and unloads it', async () => {
      const [[host], [{ createContext, bridgeInto, unlink }]] = [load('index'), load('vm')];
      const [shared, own, dispose] = [freshKey(), freshKey(), vi.fn()];
      class Logger {
        lines = [];
      }
      const logger = host.bridgedSingleton(shared, () => new Logger(), { classes: { Logger } });
      const context = createContext({ shared, own, dispose });
      const guest = evaluateIn(context, entry(secondFolder, 'index'));
      Object.assign(context, { guest, given: bridgeInto(context, logger.lines) });
      const source = `class Logger {}
      const logger = guest.bridgedSingleton(shared, () => 0, { classes: { Logger } });
      logger.lines.push(new Map());
      guest.singleton(own, () => 'made inside', { dispose });
      [logger instanceof Logger, logger.lines instanceof Array, guest.isBridge(given)].join()`;
      expect(vm.runInContext(source, context)).toBe('true,true,true');
      expect([logger.lines[0] instanceof Map, guest.unwrap(context.given) === logger.lines]).toEqual([true, true]);
      expect([host.isBridge(logger.lines[0]), host.get(own)]).toEqual([true, 'made inside']);
      await unlink(context);
      expect([dispose.mock.calls, host.has(own), guest.has(shared)]).toEqual([[['made inside']], false, false]);
    });
  });
});
