import { findSharedStore } from '../store/find.js';
import type { Global } from '../store/format.js';
import { realmStore } from '../store/realm-store.js';
import { join } from './join.js';
import { abandon } from './leave.js';

interface Frame {
  parent?: Frame | null;
  Object: ObjectConstructor;
  addEventListener(type: 'pagehide', listener: (event: { persisted: boolean }) => void): void;
}

function isReadable(frame: Frame): boolean {
  try {
    return typeof frame.Object === 'function';
  } catch {
    return false;
  }
}

/** Even a cross-origin window tells its parent, so the search goes on past one. */
function highestWindow(start: Frame): Frame | undefined {
  let highest: Frame | undefined;
  if (typeof start.addEventListener !== 'function') return undefined;
  for (let frame = start; frame.parent && frame.parent !== frame; frame = frame.parent) {
    if (isReadable(frame.parent)) highest = frame.parent;
  }
  return highest;
}

function mainContext(): Global | undefined {
  return globalThis.process?.getBuiltinModule?.('node:vm')?.runInThisContext('globalThis');
}

/** Shares the instances of the highest same-origin window, or of Node's main context. False if there is neither. */
export function joinParent(): boolean {
  const store = realmStore();
  if (store.parent) return true;
  const frame = globalThis as unknown as Frame;
  const window = highestWindow(frame);
  const global = (window as Global | undefined) ?? mainContext();
  if (!global || global.Object.prototype === store.realm) return false;
  const parent = findSharedStore(global, global.Object.prototype);
  if (!parent) return false;
  join(store, parent);
  // A page in the back/forward cache comes back, together with its parent.
  if (window) frame.addEventListener('pagehide', ({ persisted }) => persisted || abandon(store));
  return true;
}
