import { followAliases, liveEntries, selectFitting } from '../registry/select.js';
import { addToOrder, attach, detach, ownedBy, removeFromOrder } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { homeOf, isWithin, rootTable } from '../store/lineage.js';
import { isClosing, isInstance } from '../store/states.js';
import { failure } from '../support/errors.js';

/** Jest deletes the configurable properties of whatever a test file put on its global, but entries outlive the file. */
function shieldFromJest(store: Store): void {
  for (const name of Reflect.ownKeys(store)) Reflect.defineProperty(store, name, { configurable: false });
}

/** Throws if an entry of the child conflicts with the parent's entry under the same key. */
function checkMove(entry: Entry, parent: Store): void {
  const { key, options } = entry;
  if (isClosing(entry) || entry.state === 'override') return;
  const rival = liveEntries(parent, key, options.per).find((other) => isInstance(other) || other.options.target);
  const isSeparate = options.onConflict === 'separate' && !selectFitting(parent, key, options);
  if (rival && isInstance(entry) && !isSeparate) {
    throw failure(
      'SPLIT',
      `both realms have created an instance, at ${rival.site} and at ${entry.site}. Link before the first use, dispose one of the two, or leave the key out of \`only\`.`,
      key,
    );
  }
  selectFitting(parent, key, options);
}

/**
 * Sets the parent of `child`, and moves the given entries to the stores that now hold their keys, keeping their order.
 */
export function setParent(
  child: Store,
  parent: Store | undefined,
  only: Set<string> | undefined,
  moving: Entry[],
): void {
  const owned = ownedBy(child);
  for (const entry of moving) detach(entry);
  for (const entry of owned) removeFromOrder(entry);
  Object.assign(child, { parent, only });
  for (const entry of moving) attach(entry);
  for (const entry of owned) removeFromOrder(entry);
  for (const entry of owned) addToOrder(entry);
}

/** Makes `child` delegate `keys`, or every key, to `parent`. It either does all of it or throws. */
export function join(child: Store, parent: Store, keys?: readonly string[]): void {
  if (isWithin(parent, child) || (child.parent && !isWithin(child, parent))) {
    throw failure(
      'INVALID_ARGUMENT',
      'The context is this realm, lies above it, or is linked to another. Unlink it first.',
    );
  }
  if (child.scopes)
    throw failure('ISOLATION', 'This realm cannot be linked while an isolation is open. Link it in a set-up file.');
  const before = { parent: child.parent, only: child.only };
  if (before.parent && before.parent !== parent) return;
  const sharesAll = !keys || (before.parent && !before.only);
  const only = sharesAll ? undefined : new Set([...(before.only ?? []), ...keys]);
  const moving = ownedBy(child).filter(({ owner, key }) => homeOf(owner, key) === child && (only?.has(key) ?? true));
  for (const entry of moving) checkMove(entry, parent);

  setParent(child, parent, only, moving);
  try {
    for (const { owner, key, options } of moving) {
      if (options.target) followAliases(owner, key);
    }
  } catch (cycle) {
    setParent(child, before.parent, before.only, moving);
    throw cycle;
  }
  const globals = rootTable(parent, 'globals');
  for (const { realm, global } of [child, parent]) globals.set(realm, global);
  shieldFromJest(child);
}
