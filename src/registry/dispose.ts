import { check, checkOptions, KEY, type Rule } from '../errors/arguments.js';
import { entriesAt } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { isInstance } from '../store/listing.js';
import { originalOf } from '../store/originals.js';
import { realmStore } from '../store/realm-store.js';
import { followAliases } from './alias-chain.js';
import { close } from './close.js';
import { PER_RULES, type PerOption } from './lookup-options.js';
import { spareShared } from './spare-shared.js';

export interface DisposeOptions extends PerOption {
  /** Dispose only if this is still the current instance. */
  instance?: unknown;
}

const ANYTHING: Rule = [() => true, 'anything'];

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

/** Disposes a key's instance, if it has one. Its definition stays. */
export function dispose(key: string, options?: DisposeOptions): Promise<void> {
  return disposeIn(realmStore(), key, options);
}
