import { check, checkOptions, DURATION, isObject, KEY, type Rule } from '../errors/arguments.js';
import { ignore } from '../errors/ignore.js';
import { failure, quote } from '../errors/singleton-error.js';
import { entriesAt, isInstance, ownedBy, remove } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { originalOf } from '../store/originals.js';
import { realmStore } from '../store/realm-store.js';
import { followAliases } from './alias-chain.js';
import { close } from './close.js';
import { disposerOf } from './disposer.js';
import { PER_RULES, type PerOption } from './options.js';
import { within } from './timeout.js';

export interface DisposeOptions extends PerOption {
  /** Dispose only if this is still the current instance. */
  instance?: unknown;
}

export interface DisposeAllOptions {
  /** How long to wait, in all, for factories and disposers. */
  timeoutMs?: number | undefined;
}

const ANYTHING: Rule = [() => true, 'anything'];

/** Keeps an object that stands under two keys from being disposed twice, or by the key that only borrowed it. */
export function spareShared(entry: Entry, disposed: Set<unknown>): Entry {
  const { instance, options } = entry;
  if (!isObject(instance) || entry.closing) return entry;
  const holder = rootOf(entry.owner).holders.get(instance);
  const isBorrowed = !options.dispose && holder !== entry && holder?.state === 'ready';
  if (isBorrowed || disposed.has(instance)) entry.options = { ...options, dispose: ignore };
  else if (disposerOf(entry)) disposed.add(instance);
  return entry;
}

export async function disposeIn(store: Store, name: string, options?: DisposeOptions): Promise<void> {
  check(name, 'key', KEY);
  const checked = checkOptions(options, { ...PER_RULES, instance: ANYTHING }, name);
  const { owner, key } = followAliases(store, name);
  const wanted = originalOf(realmStore(), checked.instance);
  const isWanted = (entry: Entry): boolean =>
    !('instance' in checked) ||
    (!entry.closing && (Object.is(entry.value, wanted) || (entry.state === 'ready' && entry.instance === wanted)));
  const entries = entriesAt(owner, key, checked.per).filter((entry) => isInstance(entry) && isWanted(entry));
  await Promise.all(entries.map((entry) => close(spareShared(entry, new Set()))));
}

export async function disposeAllIn(store: Store, options?: DisposeAllOptions): Promise<void> {
  const { timeoutMs } = checkOptions(options, { timeoutMs: DURATION });
  const instances = (): Entry[] => ownedBy(store).filter(isInstance);
  const pending = (): unknown[] => instances().flatMap(({ state, value }) => (state === 'pending' ? [value] : []));
  const failures = new Map<Entry, unknown>();
  const disposed = new Set<unknown>();
  const closeOne = (entry: Entry): Promise<unknown> =>
    close(spareShared(entry, disposed)).catch((error) => failures.set(entry, error));

  const drain = async (): Promise<void> => {
    // The caller may be a factory, whose promise does not exist yet.
    if (instances().some((entry) => entry.running)) await undefined;
    for (let waits = pending(); waits.length; waits = pending()) await Promise.allSettled(waits);
    for (const entry of instances().reverse()) await closeOne(entry);
  };
  try {
    await within(drain(), timeoutMs, store);
  } catch (timeout) {
    // What hangs must hold up neither the other disposers nor the next instance.
    for (const entry of instances().reverse()) {
      closeOne(entry);
      remove(entry);
    }
    throw Object.assign(timeout as Error, { errors: [...failures.values()] });
  }
  if (!failures.size) return;
  const keys = quote([...failures.keys()].map(({ key }) => key));
  const { name, code, message } = failure('DISPOSE', `Disposing ${keys} failed; see \`errors\`. The rest is disposed.`);
  throw Object.assign(new AggregateError(failures.values(), message), { name, code });
}

/** Disposes a key's instance, if it has one. Its definition stays. */
export function dispose(key: string, options?: DisposeOptions): Promise<void> {
  return disposeIn(realmStore(), key, options);
}

/** Disposes what this realm and those below it made, newest first. */
export function disposeAll(options?: DisposeAllOptions): Promise<void> {
  return disposeAllIn(realmStore(), options);
}
