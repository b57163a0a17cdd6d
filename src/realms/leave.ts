import { closeOrWarn } from '../registry/close.js';
import { spareShared } from '../registry/spare-shared.js';
import { drop, remove, revokeShortcut } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { isInstance, ownedBy } from '../store/listing.js';

/** Forgets what a realm made and defined, and cuts its link. Disposers start now, but nothing waits for them. */
export function abandon(child: Store): void {
  const disposed = new Set();
  for (const entry of ownedBy(child).reverse()) {
    if (isInstance(entry)) {
      closeOrWarn(spareShared(entry, disposed));
      // A window that is gone runs no more promise jobs, so the disposal may never get to do this.
      remove(entry);
    } else drop(entry);
  }
  // Stores below `child` may have cached any key above it, and none of them can be reached from here.
  for (let store: Store | undefined = child; store; store = store.parent) {
    for (const key of [...store.shortcuts.keys()]) revokeShortcut({ owner: store, key });
  }
  child.shortcuts.clear();
  Object.assign(child, { parent: undefined, only: undefined });
}
