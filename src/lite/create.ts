// Makes an instance as `registry/create.ts` does, for a recipe with no dependencies and no time limit.

import { revokeShortcut } from '../store/entries.js';
import type { Entry, Instance, PendingInstance, ReadyInstance, StoredRecipe } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { isAsync } from '../store/states.js';
import { isPromise } from '../support/values.js';
import { entriesAt } from './store.js';

/** Returns the instance, or the promise of it that callers share. */
export function createInstance(recipe: StoredRecipe): unknown {
  const { key, owner, create } = recipe;
  const entry: PendingInstance = { ...recipe, state: 'pending', versions: new Set([recipe.options.version]) };

  /** A failure leaves no entry, so the next caller tries again. */
  function fail(error: unknown): never {
    (entry as Entry).state = 'gone';
    entriesAt(owner, key).delete(entry);
    rootOf(owner).order.delete(entry);
    throw error;
  }

  function runFactory(): unknown {
    entry.running = true;
    try {
      return (create as () => unknown)();
    } catch (error) {
      return fail(error);
    } finally {
      entry.running = false;
    }
  }

  function complete(instance: unknown): unknown {
    (entry as Entry).state = 'ready';
    (entry as Entry as ReadyInstance).instance = instance;
    if (rootOf(owner).order.delete(entry)) rootOf(owner).order.add(entry);
    if (instance === Object(instance) && rootOf(owner).holders.get(instance as object)?.state !== 'ready') {
      rootOf(owner).holders.set(instance as object, entry);
    }
    return instance;
  }

  // An async key waits for the disposal of its earlier instance, unless that disposer is the caller.
  const disposals = ([...entriesAt(owner, key)] as Instance[])
    .filter(
      (old) =>
        old.closed && (isAsync(entry) || isAsync(old)) && !rootOf(owner).disposing?.context.getStore()?.includes(old),
    )
    .map((old) => old.closed?.catch(() => {}));
  entriesAt(owner, key).add(entry);
  rootOf(owner).order.add(entry);
  revokeShortcut(entry);

  const result = disposals.length ? Promise.all(disposals).then(runFactory) : runFactory();
  entry.async = isPromise(result);
  const value = entry.async
    ? new Promise((resolve, reject) => {
        entry.reject = reject;
        (result as Promise<unknown>).then(complete, fail).then(resolve, reject);
      })
    : complete(result);
  (entry as Instance).value = value;
  return value;
}
