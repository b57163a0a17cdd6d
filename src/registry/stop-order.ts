import type { Entry, Instance } from '../store/format.js';
import { ensure, lastOf } from '../support/values.js';
import { followAliases, liveEntries } from './select.js';

/** The keys that an entry depends on, also by way of a key whose own instance has gone. */
function neededKeys(entry: Entry): Set<string> {
  const keys = new Set<string>();
  const needers: Entry[] = [entry];
  for (const needer of needers) {
    for (const name of needer.options.dependsOn ?? []) {
      const { owner, key } = followAliases(needer.owner, name);
      if (keys.has(key)) continue;
      keys.add(key);
      const live = liveEntries(owner, key);
      if (live.every(({ state }) => state === 'defined')) needers.push(...live);
    }
  }
  return keys;
}

/**
 * The order in which to dispose `instances`, which come oldest first: a dependent before what it depends on, and
 * otherwise the newest first. It keeps its own stack because a chain may be longer than the call stack is deep.
 */
export function stopOrder(instances: Instance[]): Instance[] {
  const dependentsByKey = new Map<string, Instance[]>();
  for (const entry of instances) {
    for (const key of neededKeys(entry)) ensure(dependentsByKey, key, () => []).push(entry);
  }
  const order = new Set<Instance>();
  const stack = [...instances];
  for (let top = lastOf(stack); top; top = lastOf(stack)) {
    const dependent = dependentsByKey.get(top.key)?.pop();
    if (!dependent) {
      order.add(top);
      stack.pop();
    } else if (!order.has(dependent)) {
      stack.push(dependent);
    }
  }
  return [...order];
}
