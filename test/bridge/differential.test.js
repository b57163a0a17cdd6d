import fc from 'fast-check';
import { expect, test } from 'vitest';
import { main, realm } from '../support/realms.js';

const NODES = [
  '{}',
  '[1, 2]',
  'new Map()',
  'new Set()',
  'new Date(0)',
  'Object.create(null)',
  '(v) => v',
  'new (class { #n = 0; get a() { return this.#n; } set a(v) { this.#n = v; } })()',
];

const OPERATIONS = {
  get: (node, key) => node[key],
  set: (node, key, value) => Reflect.set(node, key, value),
  has: (node, key) => key in node,
  delete: (node, key) => Reflect.deleteProperty(node, key),
  pin: (node, key, value) => Reflect.defineProperty(node, key, { value, configurable: false }),
  describe: (node, key) =>
    Object.entries(Object.getOwnPropertyDescriptor(node, key) ?? {})
      .flatMap((field) => (typeof field[1] === 'boolean' ? field : []))
      .join(),
  keys: (node) => Reflect.ownKeys(node).join(),
  freeze: (node) => Object.freeze(node),
  seal: (node) => Object.seal(node),
  isFrozen: (node) => Object.isFrozen(node),
  kinds: (node) => [Object, Array, Map, Set, Date, Function].map((Class) => node instanceof Class).join(),
  tag: (node) => Object.prototype.toString.call(node),
  call: (node, _key, value) => node(value),
  put: (node, key, value) => node.set(key, value).get(key),
  push: (node, _key, value) => node.push(value),
};

/** What a step gave, with objects named by their place in the graph, so that identity is compared too. */
function outcome(nodes, { name, node, key, value }) {
  const pick = (index) => nodes[index % nodes.length];
  try {
    const result = OPERATIONS[name](pick(node), key, value < 0 ? 1 : pick(value));
    return Object(result) === result ? `node ${nodes.indexOf(result)}` : result;
  } catch (error) {
    return error instanceof TypeError ? 'TypeError' : 'another error';
  }
}

test('random operations give the same results through a bridge as on a local twin', () => {
  const { run } = realm();
  const step = fc.record({
    name: fc.constantFrom(...Object.keys(OPERATIONS)),
    node: fc.nat(7),
    key: fc.constantFrom('a', 'b', '0', '3'),
    value: fc.integer({ min: -2, max: 7 }),
    byOwner: fc.boolean(),
  });
  const graphs = fc.array(fc.constantFrom(...NODES), { minLength: 1, maxLength: 4 });
  const property = fc.property(graphs, fc.array(step, { maxLength: 60, size: 'max' }), (graph, steps) => {
    const twin = new Function(`return [${graph}]`)();
    const real = [...run(`[${graph}]`)];
    const bridged = [...main.bridge(run('(...nodes) => nodes')(...real), { natives: false })];
    for (const each of steps) {
      // The owner also changes the graph behind the bridge's back.
      const isBehind = each.byOwner && ['set', 'delete', 'freeze', 'seal'].includes(each.name);
      expect(outcome(isBehind ? real : bridged, each)).toBe(outcome(twin, each));
    }
  });
  fc.assert(property, { seed: 20261217, numRuns: 500 });
});
