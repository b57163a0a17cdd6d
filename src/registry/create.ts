import { ignore } from '../errors/ignore.js';
import { delist, drop, enlist, entriesAt, entriesAtWork, holdWeakly } from '../store/entries.js';
import type { Entry } from '../store/format.js';
import { closeOrWarn } from './close.js';
import { cycleError } from './cycle.js';
import { disposerOf } from './disposer.js';
import { isAsync, isPromise } from './promises.js';
import { addEntry, type Recipe } from './recipe.js';
import { need } from './select.js';
import { within } from './timeout.js';

/** Runs a step during which a request for the entry's key is a cycle. */
const run = (entry: Entry, step: () => unknown): unknown => {
  entry.running = true;
  try {
    return step();
  } catch (error) {
    drop(entry);
    throw error;
  } finally {
    entry.running = false;
  }
};

/** Starts the dependencies, then the factory: at once if it can, or else after what it has to wait for. */
const attempt = (entry: Entry): unknown => {
  const create = entry.create as () => unknown;
  const waits: unknown[] = [];
  // Waiting turns the result into a promise, so it is only for a key that is known to give one.
  for (const key of entry.options.dependsOn ?? []) {
    const dependency = realise(need(entry.owner, key, {}));
    if (dependency.state === 'pending') {
      // The caller never holds this promise, so could not handle its failure.
      (dependency.value as Promise<unknown>).catch(ignore);
      if (isAsync(entry)) waits.push(dependency.value);
    }
  }
  for (const old of entriesAt(entry.owner, entry.key, entry.options.per)) {
    if (old.closed && (isAsync(entry) || isAsync(old))) waits.push(old.closed.catch(ignore));
  }
  return waits.length
    ? Promise.all(waits).then(() => (entry.state === 'pending' ? run(entry, create) : entry.value))
    : create();
};

export const createInstance = (recipe: Recipe): Entry => {
  const entry = addEntry(recipe, 'pending');
  const complete = (instance: unknown): unknown => {
    // `isolate` may have set the entry aside meanwhile, or its realm may have gone.
    const listed = delist(entry);
    entry.state = 'ready';
    entry.instance = instance;
    if (entry.options.per && !disposerOf(entry)) holdWeakly(entry);
    if (listed) enlist(entry);
    return instance;
  };
  run(entry, () => {
    const result = attempt(entry);
    entry.async = isPromise(result);
    entry.value = entry.async
      ? within(result as Promise<unknown>, entry.options.timeoutMs, entry.owner, entry.key).then(complete, (error) => {
          drop(entry);
          (result as Promise<unknown>).then(
            (instance) => closeOrWarn({ ...recipe, state: 'ready', instance } as Entry),
            ignore,
          );
          throw error;
        })
      : complete(result);
  });
  return entry;
};

/** The instance of a definition, made now; an instance or an override as it is. */
export const realise = (entry: Entry): Entry => {
  if (entry.running)
    throw cycleError(
      entriesAtWork(entry.owner, (other) => other.running),
      entry,
    );
  return entry.state === 'defined' ? createInstance(entry) : entry;
};
