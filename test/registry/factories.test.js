import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { coded, freshKey, main, newCopy } from '../support/realms.js';

const { singleton, define, get, has } = main;

test('three callers share a failing attempt, and a fourth succeeds', async () => {
  const [key, error] = [freshKey(), new Error('down')];
  const create = vi.fn().mockRejectedValueOnce(error).mockResolvedValue('up');
  const attempts = [main, main, newCopy()].map((copy) => copy.singleton(key, create));
  expect(new Set(attempts).size).toBe(1);
  await expect(attempts[0]).rejects.toBe(error);
  await expect(singleton(key, create)).resolves.toBe('up');
  await expect(get(key)).resolves.toBe('up');
  expect(create).toHaveBeenCalledTimes(2);
});

test('a thenable is a value', () => {
  const query = Object.defineProperty({}, 'then'.toString(), { value: vi.fn() });
  expect(singleton(freshKey(), () => query)).toBe(query);
  expect(query.then).not.toHaveBeenCalled();
});

test('a cycle across copies shows its chain and leaves nothing', () => {
  const copy = newCopy();
  const a = () => singleton('a', () => copy.singleton('b', a));
  expect(a).toThrow(coded('CYCLE'));
  expect(a).toThrow('"a" -> "b" -> "a"');
  expect([has('a'), has('b')]).toEqual([false, false]);
});

test('a cycle before the first await rejects', async () => {
  const handle = define(freshKey(), async () => handle.get());
  await expect(handle.get()).rejects.toEqual(coded('CYCLE'));
});

test('a slow factory times out, and its late result is disposed without evicting the next', async () => {
  const [key, dispose] = [freshKey(), vi.fn()];
  await expect(singleton(key, () => sleep(40, 'late'), { timeoutMs: 5, dispose })).rejects.toEqual(coded('TIMEOUT'));
  singleton(key, () => 'next');
  await vi.waitFor(() => expect(dispose.mock.calls).toEqual([['late']]));
  expect(get(key)).toBe('next');
});

test('an async factory waits for its dependencies', async () => {
  const order = [];
  define('db', async () => order.push(await sleep(5, 'db')));
  await define('api', async () => order.push('api'), { dependsOn: ['db'] }).get();
  expect(order).toEqual(['db', 'api']);
});

test('a chain of 10,000 dependencies needs no deep stack; a broken one starts nothing', () => {
  let made = 0;
  for (let index = 0; index < 10_000; index++)
    define(`link/${index}`, () => ++made, { dependsOn: [`link/${index + 1}`] });
  expect(() => get('link/0')).toThrow(coded('NOT_FOUND'));
  expect(made).toBe(0);
  define('link/10000', () => 0);
  expect(get('link/0')).toBe(10_000);
});
