import { isAsync } from '../registry/create.js';
import type { SingletonOf } from '../registry/options.js';
import { addEntry } from '../registry/recipe.js';
import { drop, enlist, entriesAt } from '../store/entries.js';
import { realmStore } from '../store/realm-store.js';
import { check, KEY } from '../support/arguments.js';
import { disposalSymbol } from '../support/values.js';

export interface Override extends Disposable {
  /** Ends this override, whatever was laid over or under it. */
  restore(): void;
}

/** Makes every copy, handle and linked realm get `value` for `key`, until it is restored. */
export function override<Key extends string>(key: Key, value: SingletonOf<Key> | Awaited<SingletonOf<Key>>): Override {
  check(key, 'key', KEY);
  const owner = realmStore();
  const givesPromise = entriesAt(owner, key).some(isAsync);
  const entry = addEntry({ key, owner, options: {}, site: override }, 'override');
  enlist(Object.assign(entry, { instance: value, value: givesPromise ? Promise.resolve(value) : value }));
  const restore = (): void => drop(entry);
  return { restore, [disposalSymbol('dispose')]: restore } as unknown as Override;
}
