import vm from 'node:vm';
import { expect, test } from 'vitest';
import { freshKey, newCopy, realm, warnings } from '../support/realms.js';

const WARNING = expect.stringContaining('{ natives: true }');
const foreign = (source) => vm.runInNewContext(source);

test.each([
  ['a Map', (bridge, options) => bridge(foreign('new Map()'), options)],
  ['a Set in a property', (bridge, options) => bridge(foreign('({ set: new Set() })'), options).set],
  ['a subclass', (bridge, options) => bridge(foreign('new (class extends Map {})()'), options)],
  ['an argument', (bridge, options) => bridge(foreign('() => {}'), options)(new Map())],
])('%s warns once, and only if natives was not given', (_name, cross) => {
  const { bridge } = newCopy();
  const lines = warnings();
  cross(bridge, { natives: true });
  cross(bridge, { natives: false });
  expect(lines).toEqual([]);
  cross(bridge);
  cross(bridge);
  expect(lines).toEqual([WARNING]);
});

test('each bridge between two realms keeps its own choice, and an object keeps its one bridge', () => {
  const { bridge } = newCopy();
  const lines = warnings();
  const [unset, declined] = foreign('[{ map: new Map() }, { map: new Map() }]');
  const [warning, silent] = [bridge(unset), bridge(declined, { natives: false })];
  expect([silent.map.size, lines]).toEqual([0, []]);
  expect([warning.map.size, lines]).toEqual([0, [WARNING]]);
  expect(bridge(declined)).toBe(silent);
});

test('bridgedSingleton warns in the same way', () => {
  const { bridgedSingleton } = newCopy();
  const lines = warnings();
  const { run } = realm();
  const [declined, unset] = [freshKey(), freshKey()];
  for (const key of [declined, unset]) run(`lib.bridgedSingleton('${key}', () => new Set())`);
  bridgedSingleton(declined, () => 0, { natives: false });
  expect(lines).toEqual([]);
  bridgedSingleton(unset, () => 0);
  expect(lines).toEqual([WARNING]);
});
