import { check, KEY } from '../errors/arguments.js';
import { quote } from '../errors/singleton-error.js';
import { warn } from '../errors/warn.js';
import { drop, entriesAt } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import { followAliases } from './alias-chain.js';
import { type Api, addEntry } from './recipe.js';

export function aliasIn(owner: Store, site: Api, name: string, target: string): void {
  check(name, 'name', KEY);
  check(target, 'key', KEY, name);
  const first = entriesAt(owner, name).find((entry) => entry.state !== 'override');
  if (first) {
    if (first.options.target !== target) warn(`${quote(name)} is taken, at ${first.site}, so its alias is ignored.`);
    return;
  }
  const entry = addEntry({ key: name, owner, options: { target }, site }, 'defined');
  try {
    followAliases(owner, name);
  } catch (cycle) {
    drop(entry);
    throw cycle;
  }
}

/** Makes `name` stand for `key`. As with any definition, the first wins. */
export function alias(name: string, key: string): void {
  aliasIn(realmStore(), alias, name, key);
}
