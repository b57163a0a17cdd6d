// The end of one instance. `lifecycle/` decides which instances end, and in what order.

import { drop, revokeShortcutTo } from '../store/entries.js';
import type { Entry, Instance, ReadyInstance } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { quote } from '../support/text.js';
import { disposalSymbol, ignore, peek } from '../support/values.js';
import { warn } from '../support/warnings.js';
import { valueOrPromise } from './pending.js';

type Disposer = (this: unknown, instance: unknown) => unknown;

export type RunDisposer = (entry: ReadyInstance) => unknown;

export function disposerOf({ options, instance }: Pick<ReadyInstance, 'options' | 'instance'>): Disposer | undefined {
  const disposer =
    options.dispose ?? peek(instance, disposalSymbol('asyncDispose')) ?? peek(instance, disposalSymbol('dispose'));
  return typeof disposer === 'function' ? (disposer as Disposer) : undefined;
}

/** Code that the entry's disposer may be waiting for must not wait for that disposer. */
export function isInsideDisposerOf(entry: Entry): boolean | undefined {
  return rootOf(entry.owner).disposing?.context.getStore()?.includes(entry);
}

/** The entry's disposer, ready to call. A key that only borrowed another key's object has none. */
export function disposerFor(entry: ReadyInstance): (() => unknown) | undefined {
  const { instance } = entry;
  const holder = rootOf(entry.owner).holders.get(instance as object);
  const isBorrowed = !entry.options.dispose && holder !== entry && holder?.state === 'ready';
  const disposer = isBorrowed ? undefined : disposerOf(entry);
  return disposer && (() => disposer.call(instance, instance));
}

/** It awaits only where it must: with nothing to wait for, the entry is gone when this returns. */
async function runDisposal(entry: Instance, run: RunDisposer): Promise<void> {
  entry.closing = true;
  revokeShortcutTo(entry);
  try {
    // The entry's own factory may be the caller; its value exists only once it has returned.
    if (entry.running) await Promise.resolve();
    if (entry.state === 'pending') await (valueOrPromise(entry) as Promise<unknown>).catch(ignore);
    const result = entry.state === 'ready' ? run(entry) : undefined;
    if (peek(result, 'then')) await result;
  } finally {
    drop(entry);
  }
}

/** Hides an instance at once, waits for its factory, and disposes it. Every caller shares one disposal. */
export function disposeEntry(entry: Instance, run: RunDisposer = (ready) => disposerFor(ready)?.()): Promise<void> {
  if (!entry.closing) entry.closed = runDisposal(entry, run);
  // A disposer that comes back here at once finds no `closed` yet.
  return entry.closed ?? Promise.resolve();
}

export function warnOfFailedDisposal(entry: Entry, error: unknown): void {
  warn(quote(entry.key), 'dispose failed:', error);
}

/** For a disposal that has no caller to report to. */
export function disposeOrWarn(entry: Instance, run?: RunDisposer): Promise<void> {
  return disposeEntry(entry, run).catch((error) => warnOfFailedDisposal(entry, error));
}
