import type { Global } from '../../store/format.js';
import { rootOf, rootTable, searchUp } from '../../store/lineage.js';
import type { Crossing, Known } from '../../store/originals.js';
import { realmStore } from '../../store/realm-store.js';
import type { Class } from '../../support/class.js';
import { mainGlobal } from '../../support/node-builtins.js';
import { ensure } from '../../support/values.js';
import { StampedTable } from './private-field-table.js';

export type Pair = readonly [theirs: Class, mine: Class];

export function globalOf(realm: object): Global | undefined {
  return searchUp(realmStore(), (store) => (store.realm === realm ? store.global : store.globals?.get(realm)));
}

export function rememberGlobal(realm: object, global: Global): void {
  rootTable(realmStore(), 'globals').set(realm, global);
}

/** A step in the root's tree of crossings. It lists its children weakly, so it keeps no realm or class alive. */
type Node = WeakMap<object, object>;

/** The node for a set of pairs. Pairs are filed in the order of their first use, whatever order they come in. */
function nodeFor(from: object, to: object, pairs: readonly Pair[], natives: boolean): Node {
  const { global } = rootOf(realmStore());
  const child = (node: Node, key: object): Node => ensure(node, key, () => new global.WeakMap()) as Node;
  const tree = rootTable(realmStore(), 'crossings');
  // Crossings with mirrors are a tree of their own, which the root files under itself.
  let node = child(child(natives ? child(tree, tree) : tree, from), to);
  const left = [...pairs];
  while (left.length) {
    const filed = left.findIndex(([theirs, mine]) => (node.get(theirs) as Node | undefined)?.has(mine));
    const [theirs, mine] = left.splice(Math.max(filed, 0), 1)[0] as Pair;
    node = child(child(node, theirs), mine);
  }
  return node;
}

function oneWay(from: object, to: object, classes: readonly Pair[], natives: boolean): Crossing {
  const pairs = new Map<object, object>();
  for (const [theirs, mine] of classes) pairs.set(theirs, mine).set(theirs.prototype, mine.prototype);
  const isInward = from !== to && to === mainGlobal(rootOf(realmStore()).global)?.Object.prototype;
  const known: Known = isInward ? new StampedTable() : new WeakMap();
  const crossing = { from, to, pairs, known } as Crossing;
  if (natives) crossing.mirrors = new WeakMap();
  return crossing;
}

/** The one crossing between two realms for these pairs; none if nothing differs. */
export function crossingFor(from: object, to: object, classes: readonly Pair[], natives = false): Crossing | undefined {
  const pairs = [...new Map(classes)].filter(([theirs, mine]) => from !== to || theirs !== mine);
  if (from === to && !pairs.length) return undefined;
  // A node files its crossing under itself.
  const node = nodeFor(from, to, pairs, natives);
  return ensure(node, node, () => {
    const reversed = pairs.map(([theirs, mine]): Pair => [mine, theirs]);
    const crossing = oneWay(from, to, pairs, natives);
    crossing.back = Object.assign(oneWay(to, from, reversed, natives), { back: crossing });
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
