// A repeated call skips the checks. Whatever differs from what was accepted must not.
import { expect, test } from 'vitest';
import { coded, freshKey, main, warnings } from '../support/realms.js';

const create = () => ({});

function warm(name, options) {
  const key = freshKey();
  const ask = (given) => main[name](key, create, given);
  const instance = ask(options);
  expect(ask(options)).toBe(instance);
  return { key, ask, instance };
}

test.each(['singleton', 'bridgedSingleton'])('%s checks options that differ from the accepted ones', (name) => {
  const options = { version: '1.0.0', dispose() {}, dependsOn: [] };
  const { key, ask, instance } = warm(name, options);
  expect(ask({})).toBe(instance);
  for (const change of [
    { dispose: 1 },
    { verison: '1.0.0' },
    { dependsOn: [1] },
    { dependsOn: {} },
    { dependsOn: 0 },
  ]) {
    expect(() => ask({ ...options, ...change })).toThrow(coded('INVALID_ARGUMENT'));
  }
  for (const other of [null, 3, []]) expect(() => ask(other)).toThrow(coded('INVALID_ARGUMENT'));
  expect(() => main[name](key, 'no function', options)).toThrow(coded('INVALID_ARGUMENT'));
  expect(ask({ ...options, per: {} })).not.toBe(instance);
  options.version = '2.0.0';
  expect(() => ask(options)).toThrow(coded('VERSION'));
});

test('a conflict that was allowed once is not allowed to the next caller', () => {
  warnings();
  const { ask, instance } = warm('singleton', { version: '1.0.0' });
  expect(ask({ version: '2.0.0', onConflict: 'warn' })).toBe(instance);
  expect(() => ask({ version: '2.0.0' })).toThrow(coded('VERSION'));
});

test('callers with different classes each keep their own bridge, until the instance goes', async () => {
  const [key, classes] = [freshKey(), [class {}, class {}, class {}]];
  const askAll = () => classes.map((Logger) => main.bridgedSingleton(key, () => new Logger(), { classes: { Logger } }));
  const first = askAll();
  expect(askAll().map((logger, index) => logger === first[index] && logger instanceof classes[index])).not.toContain(
    false,
  );
  expect(() => main.singleton(key, create, { classes: { Logger: classes[0] } })).toThrow(coded('INVALID_ARGUMENT'));
  await main.dispose(key);
  expect(askAll().filter((logger) => main.sameInstance(logger, first[0]))).toEqual([]);
});
