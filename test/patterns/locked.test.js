import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { main } from '../support/realms.js';

const { locked } = main;

function openFile(disposal) {
  const events = [];
  const write = async () => events.push(await sleep(5, 'write'));
  return { events, file: { write, [disposal]: () => events.push('close') } };
}

test.each([
  ['a view', Symbol.asyncDispose, locked, {}],
  ['a view with a plain disposer', Symbol.dispose, locked, {}],
  ['a view whose disposer calls it', 'close', locked, { dispose: (view) => view.close() }],
  ['the instance behind a view', 'close', (file) => file, { dispose: (file) => file.close() }],
])('disposing %s waits for the turns asked for', async (_, disposal, register, options) => {
  const [{ singleton, dispose }, { events, file }] = [main.createRegistry(), openFile(disposal)];
  const view = locked(singleton('file', () => register(file), options));
  await Promise.all([view.write(), view.write(), dispose('file', { instance: view })]);
  expect(events).toEqual(['write', 'write', 'close']);
});

test('`await using` waits for the turn in progress, and `using` of an idle view is at once', async () => {
  const [busy, idle] = [openFile(Symbol.asyncDispose), openFile(Symbol.dispose)];
  await Promise.all([locked(busy.file).write(), locked(busy.file)[Symbol.asyncDispose]()]);
  locked(idle.file)[Symbol.dispose]();
  expect([busy.events, idle.events]).toEqual([['write', 'close'], ['close']]);
});

test("the language's own hooks answer at once", () => {
  const date = locked(new Date(0));
  expect([JSON.stringify(date), +date, inspect(date)]).toEqual(['"1970-01-01T00:00:00.000Z"', 0, inspect(new Date(0))]);
  expect([[...locked(new Set([1]))], JSON.stringify(locked([1])), date instanceof Date]).toEqual([[1], '[1]', true]);
});

test.each([
  ['before', (object) => locked(Object.freeze(object))],
  ['afterwards', (object) => [locked(object), Object.freeze(object)][0]],
  ['through the view', (object) => Object.freeze(locked(object))],
])('an object that is frozen %s keeps its fields and its locked methods', async (_, freezeAndLock) => {
  const view = freezeAndLock({ size: 1, read: () => 2 });
  expect([JSON.stringify(view), Object.isFrozen(view), 'size' in view]).toEqual(['{"size":1}', true, true]);
  await expect(view.read()).resolves.toBe(2);
});

test('fields are written, defined and deleted on the instance, and a function stays callable', () => {
  const object = Object.assign(() => 'called', { old: 1 });
  const view = Object.defineProperty(Object.assign(locked(object), { set: 2 }), 'fixed', {
    value: 3,
    enumerable: true,
  });
  delete view.old;
  expect([{ ...object }, view()]).toEqual([{ set: 2, fixed: 3 }, 'called']);
});

test.each([
  ['a promise', (instance) => locked(Promise.resolve(instance))],
  ['a method that returns this', (instance) => locked(instance).self()],
])('%s is no way around the lock', async (_name, reach) => {
  const events = [];
  const view = await reach({
    self() {
      return this;
    },
    work: async (name) => events.push(name) && events.push(await sleep(2, name)),
  });
  await Promise.all([view.work('a'), view.work('b')]);
  expect(events).toEqual(['a', 'a', 'b', 'b']);
});
