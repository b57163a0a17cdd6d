// What `lasting` adds beyond the lite entry. `registry/both-entries.test.js` has the rest.
import vm from 'node:vm';
import { expect, test, vi } from 'vitest';
import { coded, contexts, freshKey, main, realm } from '../support/realms.js';

function application() {
  const warn = vi.fn();
  const { lib, loadEntry } = realm(vm.createContext({ console: { warn }, setTimeout, clearTimeout }));
  return { ...lib, ...loadEntry('testing'), warned: () => warn.mock.calls.map((parts) => parts.join(' ')) };
}

test("the creator's choice counts", async () => {
  const { singleton, disposeAll, has } = application();
  for (const [key, lasting] of [
    ['kept', true],
    ['ended', false],
  ]) {
    singleton(key, Object, { lasting });
    singleton(key, Object, { lasting: !lasting });
  }
  await disposeAll();
  expect([has('kept'), has('ended')]).toEqual([true, false]);
});

test('a disposer can use and create lasting instances during a final shutdown, which does not wait for them', async () => {
  const { singleton, define, disposeAll } = application();
  const log = define('log', () => [], { lasting: true });
  singleton('slow', () => new Promise(() => {}), { lasting: true });
  singleton('server', Object, { dispose: () => log.get().push('stopped') });
  await disposeAll({ final: true });
  expect(log.get()).toEqual(['stopped']);
  expect(() => singleton('server', Object)).toThrow(coded('CLOSED'));
});

test('a shutdown that times out spares it too, and so does one of a private registry', async () => {
  const registry = application().createRegistry();
  const dispose = vi.fn();
  registry.singleton('kept', Object, { lasting: true, dispose });
  registry.singleton('hangs', Object, { dispose: () => new Promise(() => {}) });
  await expect(registry.disposeAll({ timeoutMs: 5 })).rejects.toEqual(coded('TIMEOUT'));
  expect([registry.has('kept'), dispose.mock.calls]).toEqual([true, []]);
});

test('a definition gives all isolations one instance, also for a per object', () => {
  const { define, singleton, isolate } = application();
  const [handle, per] = [define('k', Object, { lasting: true }), {}];
  const ask = () => [handle.get(), singleton('each', Object, { per, lasting: true })];
  const answers = [isolate(ask), isolate(ask), ask()];
  expect(new Set(answers.flat()).size).toBe(2);
});

test('a new revision replaces it, even after a final shutdown', async () => {
  const { singleton, disposeAll } = application();
  const ask = (revision) => singleton('k', () => revision, { revision, lasting: true });
  ask(1);
  await disposeAll({ final: true });
  expect(ask(2)).toBe(2);
});

test('a dependency that would end first is warned of', () => {
  const { define, singleton, warned } = application();
  define('kept', Object, { lasting: true });
  define('ended', Object);
  singleton('quiet', Object, { lasting: true, dependsOn: ['kept'] });
  singleton('loud', Object, { lasting: true, dependsOn: ['kept', 'ended'] });
  expect(warned()).toEqual([expect.stringMatching(/"loud".* is lasting, but its dependency "ended" is not/)]);
});

test("the host's shutdown skips a context's lasting instance, and unlinking awaits its disposer", async () => {
  const [{ lib, context }, key, closed] = [realm(), freshKey(), []];
  lib.singleton(key, () => 'made', { lasting: true, dispose: async (made) => closed.push(await made) });
  await main.disposeAll();
  expect(closed).toEqual([]);
  await contexts.unlink(context);
  expect([closed, main.has(key)]).toEqual([['made'], false]);
});

test("a lasting factory that is given a test's override is warned of, and no other caller", () => {
  const { define, singleton, isolate, override, warned } = application();
  const mailer = define('mailer', () => 'real');
  isolate(() => {
    override(mailer, 'fake');
    singleton('ordinary', mailer.get);
    singleton('library', mailer.get, { lasting: true });
  });
  expect(warned()).toEqual([expect.stringContaining('lasting "library" got the override of "mailer"')]);
});
