// When an instance is replaced, its dependents are disposed too. Otherwise they would keep using a closed instance.

import { allEntries } from '../store/entries.js';
import type { Entry, Instance, Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { isInstance, isLive, isRunning } from '../store/states.js';
import { quote } from '../support/text.js';
import { attempt, ensure, whenAllSettled } from '../support/values.js';
import { warn } from '../support/warnings.js';
import { warnOfFailedDisposal } from './disposal.js';
import { withDisposers } from './disposer-context.js';
import { select } from './select.js';
import { stopOrder } from './stop-order.js';
import { timersOf } from './timeout.js';

const SLOW_DISPOSAL_MS = 5000;

/** The entries of a store, of those linked with it, and of the private registries that ask them. */
function entriesThatReach(store: Store): Entry[] {
  const registries = [...(rootOf(store).registries ?? [])].flatMap((held) => held.deref() ?? []);
  return [...allEntries(store), ...registries.flatMap(entriesThatReach)];
}

/** Returns the instances in `outdated`, and every instance that depends on them directly or indirectly. */
function withDependents(store: Store, outdated: Entry[]): Instance[] {
  const dependents = new Map<Entry | undefined, Entry[]>();
  for (const entry of entriesThatReach(store)) {
    // A factory that is running has asked for the new revision itself.
    if (!isInstance(entry) || !isLive(entry) || isRunning(entry)) continue;
    for (const key of entry.options.dependsOn ?? []) {
      // The look-up throws for an alias whose target has gone.
      const dependency = attempt(() => select(entry.owner, key));
      ensure(dependents, dependency, () => []).push(entry);
    }
  }
  const found = new Set(outdated);
  for (const entry of found) {
    for (const dependent of dependents.get(entry) ?? []) found.add(dependent);
  }
  return [...found].filter(isInstance);
}

/**
 * Warns about a slow disposer. An async key is not created again until its disposer ends, and without this warning its
 * callers would not know why they wait.
 */
function warnIfSlow(store: Store, instances: Instance[], disposal: Promise<void>): void {
  const timers = attempt(() => timersOf(store));
  const timer = timers?.setTimeout(() => {
    const key = quote(instances.find((entry) => entry.state === 'ready')?.key);
    warn(
      `${key}: a new revision has waited ${SLOW_DISPOSAL_MS} ms for its disposer. For a server, close its open connections there too.`,
    );
  }, SLOW_DISPOSAL_MS);
  timer?.unref?.();
  disposal.then(() => timers?.clearTimeout(timer));
}

/** Hides these entries' instances and their dependents at once, and disposes them, dependents first. */
export function disposeWithDependents(store: Store, outdated: Entry[]): void {
  const instances = stopOrder(withDependents(store, outdated));
  withDisposers(store, (disposeOne) => {
    const disposals: Promise<void>[] = [];
    let unfinished: Promise<void> | undefined;
    for (const entry of instances) {
      // A pending factory may itself be waiting for the new instance, so no disposer waits for it.
      const wasReady = entry.state === 'ready';
      const disposal = disposeOne(entry, unfinished).catch((error) => warnOfFailedDisposal(entry, error));
      if (wasReady && isInstance(entry)) unfinished = disposal;
      if (unfinished) entry.disposedAfter = instances;
      disposals.push(disposal);
    }
    if (unfinished) warnIfSlow(store, instances, unfinished);
    return whenAllSettled(disposals);
  });
}
