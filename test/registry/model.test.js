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
