import { disposeAtOnce } from '../lifecycle/dispose-all.js';
import { drop, ownedBy, revokeShortcut } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { rehome } from './join.js';

/** Cuts a realm's link. What it made and defined goes with it. */
export function leave(child: Store): void {
  // Stores below `child` may have cached any key above it, and none of them can be reached from here.
  for (let store: Store | undefined = child; store; store = store.parent) {
    for (const key of [...store.shortcuts.keys()]) revokeShortcut({ owner: store, key });
  }
  rehome(child, undefined, undefined, ownedBy(child));
}

/** Forgets what a realm made and defined, and cuts its link. Disposers start now, but nothing waits for them. */
export function abandon(child: Store): void {
  disposeAtOnce(child, 'realm');
  for (const entry of ownedBy(child)) drop(entry);
  leave(child);
}
