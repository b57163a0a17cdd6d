// Reads the graph that `dependsOn` describes. A missing key or a cycle shows here, before anything is made.

import { allEntries } from '../store/entries.js';
import type { Entry } from '../store/format.js';
import { isRunning } from '../store/states.js';
import { lastOf } from '../support/values.js';
import { cycleError, type Selected, selectNeeded } from './select.js';

export function dependenciesOf(entry: Entry): Selected[] {
  return (entry.options.dependsOn ?? []).map((key) => selectNeeded(entry, key));
}

/** Throws a cycle error if the entry's factory is running. `path` lists the dependencies that led back to the entry. */
export function checkNotRunning(entry: Entry, path: Entry[] = []): void {
  if (isRunning(entry)) throw cycleError([...allEntries(entry.owner).filter(isRunning), ...path], entry);
}

/**
 * Adds to `order` the definitions that `root` still needs, each after its own dependencies, and then `root`.
 * It keeps its own stack because a chain may be longer than the call stack is deep.
 */
export function plan(root: Entry, order: Set<Entry> = new Set()): Set<Entry> {
  const path = [root];
  const unvisited = new Map([[root, dependenciesOf(root)]]);
  for (let top = lastOf(path); top; top = lastOf(path)) {
    const next = unvisited.get(top)?.shift();
    if (!next) {
      order.add(top);
      path.pop();
      continue;
    }
    checkNotRunning(next, path);
    if (next.state !== 'defined' || order.has(next)) continue;
    if (unvisited.has(next)) throw cycleError(path.slice(path.indexOf(next)), next);
    path.push(next);
    unvisited.set(next, dependenciesOf(next));
  }
  return order;
}
