import { disposeAtOnce } from '../lifecycle/dispose-all.js';
import { drop, ownedBy, revokeShortcut } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { setParent } from './join.js';

/** Ends a realm's link. The realm keeps its own instances and definitions. */
export function leave(child: Store): void {
  // Stores below `child` may have cached any key above it, and none of them can be reached from here.
  for (let store: Store | undefined = child; store; store = store.parent) {
    for (const key of [...store.shortcuts.keys()]) revokeShortcut({ owner: store, key });
  }
  setParent(child, undefined, undefined, ownedBy(child));
}

/** Removes a realm's instances and definitions, and ends its link. Disposers start now, but are not awaited. */
export function abandon(child: Store): void {
  disposeAtOnce(child, 'realm');
  for (const entry of ownedBy(child)) drop(entry);
  leave(child);
}
