import type { Entry, Shortcut, Store } from '../store/format.js';
import { homeOf } from '../store/lineage.js';
import { shortcutTo } from './obtain.js';
import { find } from './select.js';

/** The shortcut to `entry`, if it is settled and is what `store` finds under `key` with no options or detours. */
export function shortcutFor(store: Store, key: string, entry: Entry): Shortcut | undefined {
  const isDirect = entry.key === key && homeOf(entry.owner, key) === homeOf(store, key);
  const isPlain = isDirect && entry.state !== 'pending' && !entry.options.per;
  return isPlain && find(store, key, {}) === entry ? shortcutTo(entry) : undefined;
}
