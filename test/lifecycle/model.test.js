import vm from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contexts, freshKey, main, newCopy, realm, testing } from '../support/realms.js';

test('under random steps a key never has two live instances, and each is disposed once', async () => {
  const copy = newCopy();
  const step = fc.tuple(
    fc.constantFrom('create', 'fail', 'dispose', 'revise', 'override', 'link', 'unlink'),
    fc.nat(2),
    fc.nat(1),
  );
  const guest = realm(vm.createContext());
  const property = fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), async (steps) => {
    const [keys, made, model] = [[freshKey(), freshKey()], [], new Map()];
    let isLinked = false;
    const live = (key) => made.filter((each) => each.key === key && !each.disposals);
    for (const [time, [action, who, which]] of steps.entries()) {
      const key = keys[which];
      const lib = [main, copy, isLinked ? guest.lib : main][who];
      const create = () => made[made.push({ key, lib, disposals: 0 }) - 1];
      const ask = (options) => lib.singleton(key, create, { dispose: (each) => each.disposals++, ...options });
      const actions = {
        create: () => expect(ask()).toBe(model.get(key) ?? model.set(key, made.at(-1)).get(key)),
        revise: () => model.set(key, ask({ revision: time })),
        fail: () => model.has(key) || expect(lib.singleton(key, () => Promise.reject('no'))).rejects.toBe('no'),
        dispose: () => lib.dispose(key).then(() => model.delete(key)),
        override() {
          const { restore } = testing.override(key, 'fake');
          expect(ask()).toBe('fake');
          restore();
        },
        link() {
          isLinked = !!contexts.link(guest.context);
        },
        async unlink() {
          await contexts.unlink(guest.context);
          isLinked = false;
          for (const [name, each] of model) if (each.lib === guest.lib) model.delete(name);
        },
      };
      await actions[action]();
      for (const name of keys)
        expect(live(name).map((each) => each === model.get(name))).toEqual(model.has(name) ? [true] : []);
    }
    await main.disposeAll();
    await contexts.unlink(guest.context);
    expect(made.filter(({ disposals }) => disposals !== 1)).toEqual([]);
  });
  await fc.assert(property, { seed: 20261218, numRuns: 200 });
});

test('shutdown racing with start and with requests leaves nothing, and stops each dependent first', async () => {
  const KEYS = 5;
  const ticks = async (count) => {
    for (let tick = 0; tick < count; tick++) await undefined;
  };
  const part = fc.record({
    needs: fc.uniqueArray(fc.nat(KEYS - 1), { maxLength: 2 }),
    eager: fc.boolean(),
    fails: fc.constantFrom(false, false, false, true),
    making: fc.nat(12),
    stopping: fc.nat(12),
  });
  const event = fc.tuple(fc.constantFrom('start', 'request'), fc.nat(KEYS - 1), fc.nat(8));
  const events = fc.array(event, { maxLength: 4 });
  const parts = fc.array(part, { minLength: KEYS, maxLength: KEYS });

  const property = fc.asyncProperty(parts, events, events, fc.boolean(), async (graph, before, during, final) => {
    const { define, start, disposeAll, get, inspect } = main.createRegistry();
    const [made, outcomes, wrongs] = [[], [], []];
    const living = () => made.filter(({ isStopped }) => !isStopped);
    for (const [index, { needs, eager, fails, making, stopping }] of graph.entries()) {
      const dependsOn = needs.filter((other) => other < index).map(String);
      const key = String(index);
      async function create() {
        if (living().some((other) => other.key === key)) wrongs.push(`${key} was made twice`);
        await ticks(making);
        if (fails) throw 'failed';
        return made[made.push({ key, dependsOn, disposals: 0 }) - 1];
      }
      async function dispose(instance) {
        instance.disposals++;
        if (living().some((other) => other.dependsOn.includes(key))) wrongs.push(`${key} stopped before a dependent`);
        await ticks(stopping);
        instance.isStopped = true;
      }
      define(key, create, { eager, dependsOn, dispose });
    }
    async function play(list, isOver = () => false) {
      for (const [action, index, pause] of list) {
        if (isOver()) return;
        const outcome = action === 'start' ? start() : (async () => get(String(index)))();
        outcomes.push(outcome.catch((error) => error.cause ?? error.code ?? error));
        await ticks(pause);
      }
    }

    await play(before);
    let leftAtEnd;
    const shutdown = disposeAll({ final }).then(() => {
      leftAtEnd = living();
    });
    // Without `final`, a request after the last disposer is served, as it should be.
    const isOver = () => !final && inspect().entries.every(({ state }) => state === 'defined');
    await Promise.all([shutdown, play(during, isOver)]);
    const errors = (await Promise.all(outcomes)).filter((outcome) => typeof outcome === 'string');
    expect(errors.filter((error) => error !== 'failed' && error !== 'ERR_SINGLETON_CLOSED')).toEqual([]);
    expect([wrongs, leftAtEnd, made.filter(({ disposals }) => disposals !== 1)]).toEqual([[], [], []]);
  });
  await fc.assert(property, { seed: 20261218, numRuns: 1500 });
});
