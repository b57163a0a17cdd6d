// Makes an instance: its dependencies first, then its factory. A failure leaves no entry, so the next caller retries.

import { delist, drop, enlist, entriesAt, holdWeakly } from '../store/entries.js';
import type { Entry } from '../store/format.js';
import { isClosed, rootOf } from '../store/lineage.js';
import { failure } from '../support/errors.js';
import { quote } from '../support/text.js';
import { ignore, isPromise, peek } from '../support/values.js';
import { warn, warnOnce } from '../support/warnings.js';
import { checkNotRunning, dependenciesOf, plan } from './dependencies.js';
import { disposeOrWarn, disposerOf, isInsideDisposerOf } from './disposal.js';
import { addEntry, type Recipe } from './recipe.js';
import { selectNeeded } from './select.js';
import { withTimeout } from './timeout.js';

/** Whether an entry is known to give a promise, even before its factory has run. */
export function isAsync(entry: Pick<Entry, 'async' | 'create'>): boolean {
  return entry.async || peek(entry.create, Symbol.toStringTag) === 'AsyncFunction';
}

/** Runs a step during which a request for the entry's key is a cycle. */
function whileRunning<T>(entry: Entry, step: () => T): T {
  entry.running = true;
  try {
    return step();
  } catch (error) {
    drop(entry);
    throw error;
  } finally {
    entry.running = false;
  }
}

/** Makes a step of a plan, unless an earlier step's factory has done so. */
export function createPlanned(step: Entry): Entry {
  return instanceFor(selectNeeded(step, step.key, step.options));
}

/** Starts all that `entry` depends on, from the bottom up. Returns the direct dependencies that are still pending. */
function createDependencies(entry: Entry): Entry[] {
  for (const step of plan(entry)) {
    if (step === entry) break;
    const made = createPlanned(step);
    // No caller holds this promise. Its dependent reports a failure.
    if (made.async) (made.value as Promise<unknown>).catch(ignore);
  }
  return dependenciesOf(entry).filter((dependency) => dependency.state === 'pending');
}

function warnNotWaitedFor(dependency: Entry, entry: Entry): void {
  const [dependent, needed] = [quote(entry.key), quote(dependency.key)];
  warnOnce(
    `${dependent} was made at ${entry.site} before its dependency ${needed} was ready. Make its factory an async function, or await start() first.`,
  );
  (dependency.value as Promise<unknown>).catch((error) => warn(`${dependent} needs ${needed}, which failed:`, error));
}

/** What the factory has to wait for. Waiting gives a promise, so it is only for a key that is known to give one. */
function waitsOf(entry: Entry): unknown[] {
  const waits: unknown[] = [];
  for (const dependency of createDependencies(entry)) {
    if (isAsync(entry)) waits.push(dependency.value);
    else warnNotWaitedFor(dependency, entry);
  }
  for (const old of entriesAt(entry.owner, entry.key, entry.options.per)) {
    if (old.closed && (isAsync(entry) || isAsync(old)) && !isInsideDisposerOf(old))
      waits.push(old.closed.catch(ignore));
  }
  return waits;
}

function runFactory(entry: Entry): unknown {
  const create = entry.create as () => unknown;
  const waits = waitsOf(entry);
  if (!waits.length) return create();
  // An entry that timed out meanwhile passes its own failure on.
  return Promise.all(waits).then(() => (entry.state === 'pending' ? whileRunning(entry, create) : entry.value));
}

function complete(entry: Entry, instance: unknown): unknown {
  // `isolate` may have set the entry aside meanwhile, or its realm may have gone.
  const wasListed = delist(entry);
  entry.state = 'ready';
  entry.instance = instance;
  if (entry.options.per && !disposerOf(entry)) holdWeakly(entry);
  if (wasListed) enlist(entry);
  return instance;
}

function completeLater(entry: Entry, result: Promise<unknown>): Promise<unknown> {
  return withTimeout(result, entry.options.timeoutMs, entry.owner, entry.key).then(
    (instance) => complete(entry, instance),
    (error) => {
      drop(entry);
      // After a timeout the factory may still succeed, with nobody left to dispose what it made.
      result.then((instance) => disposeOrWarn({ ...entry, state: 'ready', closing: false, instance }), ignore);
      throw error;
    },
  );
}

export function createInstance(recipe: Recipe): Entry {
  if (isClosed(recipe.owner)) {
    throw failure(
      'CLOSED',
      'shutdown has begun, so it is not made. Name it in the dependsOn of its users.',
      recipe.key,
    );
  }
  const root = rootOf(recipe.owner);
  root.made = (root.made ?? 0) + 1;
  const entry = addEntry(recipe, 'pending');
  whileRunning(entry, () => {
    const result = runFactory(entry);
    entry.async = isPromise(result);
    entry.value = entry.async ? completeLater(entry, result as Promise<unknown>) : complete(entry, result);
  });
  return entry;
}

/** The instance of a definition, made now; an instance or an override as it is. */
export function instanceFor(entry: Entry): Entry {
  checkNotRunning(entry);
  return entry.state === 'defined' ? createInstance(entry) : entry;
}
