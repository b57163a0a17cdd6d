import type { Global } from '../../store/format.js';
import { rootOf, rootTable, searchUp } from '../../store/lineage.js';
import type { Crossing, Known } from '../../store/originals.js';
import { realmStore } from '../../store/realm-store.js';
import type { Class } from '../../support/class.js';
import { mainGlobal } from '../../support/node-builtins.js';
import { ensure } from '../../support/values.js';
import { PrivateFieldTable } from './private-field-table.js';

export type Pair = readonly [theirs: Class, mine: Class];

export function globalOf(realm: object): Global | undefined {
  return searchUp(realmStore(), (store) => (store.realm === realm ? store.global : store.globals?.get(realm)));
}

export function rememberGlobal(realm: object, global: Global): void {
  rootTable(realmStore(), 'globals').set(realm, global);
}

/** A step in the root's tree of crossings. It lists its children weakly, so it keeps no realm or class alive. */
type Node = WeakMap<object, object>;

function childOf(node: Node, key: object): Node {
  const { global } = rootOf(realmStore());
  return ensure(node, key, () => new global.WeakMap()) as Node;
}

/**
 * Returns the node for a set of pairs. Pairs are stored in the order of their first use, so any order leads to the same
 * node.
 */
function nodeFor(from: object, to: object, pairs: readonly Pair[], natives: boolean): Node {
  let node: Node = rootTable(realmStore(), 'crossings');
  // Crossings with mirrors have a separate tree, which is stored in the root with the root itself as the key.
  if (natives) node = childOf(node, node);
  node = childOf(node, from);
  node = childOf(node, to);
  const remaining = [...pairs];
  while (remaining.length) {
    const knownIndex = remaining.findIndex(([theirs, mine]) => (node.get(theirs) as Node | undefined)?.has(mine));
    const [nextPair] = remaining.splice(Math.max(knownIndex, 0), 1);
    for (const Class of nextPair as Pair) node = childOf(node, Class);
  }
  return node;
}

function oneWay(from: object, to: object, classes: readonly Pair[], natives: boolean): Crossing {
  const pairs = new Map<object, object>();
  for (const [theirs, mine] of classes) {
    pairs.set(theirs, mine);
    pairs.set(theirs.prototype, mine.prototype);
  }
  const isIntoMainRealm = from !== to && to === mainGlobal(rootOf(realmStore()).global)?.Object.prototype;
  const known: Known = isIntoMainRealm ? new PrivateFieldTable() : new WeakMap();
  const crossing = { from, to, pairs, known } as Crossing;
  if (natives) crossing.mirrors = new WeakMap();
  return crossing;
}

/** Returns the single crossing between two realms for these pairs, or undefined if the two sides do not differ. */
export function crossingFor(from: object, to: object, classes: readonly Pair[], natives = false): Crossing | undefined {
  const pairs = [...new Map(classes)].filter(([theirs, mine]) => from !== to || theirs !== mine);
  if (from === to && !pairs.length) return undefined;
  // A node stores its crossing with the node itself as the key.
  const node = nodeFor(from, to, pairs, natives);
  return ensure(node, node, () => {
    const reversed = pairs.map(([theirs, mine]): Pair => [mine, theirs]);
    const crossing = oneWay(from, to, pairs, natives);
    crossing.back = oneWay(to, from, reversed, natives);
    crossing.back.back = crossing;
    const opposite = nodeFor(to, from, reversed, natives);
    ensure(opposite, opposite, () => crossing.back);
    return crossing;
  }) as Crossing;
}

export function classPairs(crossing: Crossing): Pair[] {
  return [...crossing.pairs].filter(([theirs]) => typeof theirs === 'function') as unknown as Pair[];
}

/** The crossing that goes in one step where `first` and then `second` go in two. */
export function compose(first: Crossing, second: Crossing): Crossing | undefined {
  const pairs = classPairs(first).flatMap(([theirs, middle]): Pair[] => {
    const mine = second.pairs.get(middle) as Class | undefined;
    return mine ? [[theirs, mine]] : [];
  });
  return crossingFor(first.from, second.to, pairs, !!second.mirrors);
}
