import { failure, quote } from '../errors/singleton-error.js';
import type { Entry } from '../store/format.js';
import { realise } from './create.js';
import { cycleError } from './cycle.js';
import { find, need } from './select.js';

export function dependenciesOf({ key, owner, options }: Entry): Entry[] {
  return (options.dependsOn ?? []).map((name) => {
    const entry = find(owner, name, {});
    if (!entry) throw failure('NOT_FOUND', `not defined, but ${quote(key)} depends on it. Define it first.`, name);
    return entry;
  });
}

/**
 * Adds to `order` the definitions that `root` still needs, each after its own dependencies, and then `root`.
 * It keeps its own stack because a chain may be longer than the call stack is deep.
 */
export function plan(root: Entry, order: Set<Entry> = new Set()): Set<Entry> {
  const path = [root];
  const unvisited = new Map([[root, dependenciesOf(root).values()]]);
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const next: Entry | undefined = unvisited.get(top)?.next().value;
    if (!next) order.add(path.pop() as Entry);
    else if (next.state === 'defined' && !order.has(next)) {
      if (unvisited.has(next)) throw cycleError(path.slice(path.indexOf(next)), next);
      path.push(next);
      unvisited.set(next, dependenciesOf(next).values());
    }
  }
  return order;
}

/** Makes a planned definition, unless an earlier step's factory has done so. */
export function realisePlanned({ owner, key, options }: Entry): Entry {
  return realise(need(owner, key, options));
}

/** Checks a definition's whole graph, and then starts it from the bottom up. Returns whether there was one. */
export function createDependencies(entry: Entry | undefined): boolean {
  if (entry?.state !== 'defined' || !entry.options.dependsOn) return false;
  for (const step of plan(entry)) if (step !== entry) realisePlanned(step);
  return true;
}
