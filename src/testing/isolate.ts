import { AsyncLocalStorage } from 'node:async_hooks';
import { check, FUNCTION } from '../errors/arguments.js';
import { ignore } from '../errors/ignore.js';
import { failure } from '../errors/singleton-error.js';
import { closeOrWarn } from '../registry/close.js';
import { disposeAllIn } from '../registry/dispose-all.js';
import { isPromise } from '../registry/promises.js';
import { spareShared } from '../registry/spare-shared.js';
import { add, drop, remove } from '../store/entries.js';
import type { Entry, Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { allEntries, isInstance } from '../store/listing.js';
import { realmStore } from '../store/realm-store.js';

interface Isolation {
  /** Tells a call from inside an isolation from one that merely overlaps it. */
  inside: AsyncLocalStorage<object>;
  open: object[];
}

const overlap = (): Error =>
  failure('ISOLATION', 'Another isolate() is still running. Await it, or nest this call in it.');

/** Sets the instances aside. Returns the function that puts everything back. */
function setAside(root: Store): () => void {
  const before = new Map(allEntries(root).map((entry) => [entry, entry.state]));
  for (const entry of before.keys()) if (isInstance(entry)) remove(entry);
  return () => {
    for (const entry of allEntries(root)) (before.has(entry) || isInstance(entry) ? remove : drop)(entry);
    for (const [entry, state] of before) {
      // A revision inside may have dropped a definition. Anything else that is gone ended for its own reasons.
      if (state === 'defined') entry.state = state;
      if (entry.state !== 'gone') add(entry);
    }
  };
}

/** Starts every disposer now, newest first. Returns a promise only if one of them goes on. */
function disposeAtOnce(root: Store): Promise<void> | undefined {
  const made: Entry[] = allEntries(root).filter(isInstance).reverse();
  const disposed = new Set();
  const closing = made.map((entry) => closeOrWarn(spareShared(entry, disposed)));
  return made.some(isInstance) ? Promise.all(closing).then(ignore) : undefined;
}

/** Runs `fn` with the definitions but no instances, then disposes what it made and puts everything back. */
export function isolate<T>(fn: () => T): T {
  check(fn, 'fn', FUNCTION);
  const root = rootOf(realmStore());
  root.isolation ??= { inside: new AsyncLocalStorage(), open: [] };
  const { inside, open } = root.isolation as Isolation;
  if (open.length && open.at(-1) !== inside.getStore()) throw overlap();
  const putBack = setAside(root);
  open.push(putBack);
  const leave = (): void => {
    const depth = open.indexOf(putBack);
    if (depth < 0) return;
    const left = open.splice(depth).reverse() as (() => void)[];
    for (const undo of left) undo();
    if (left.length > 1) throw overlap();
  };

  let result: T;
  try {
    result = inside.run(putBack, fn);
  } catch (error) {
    disposeAtOnce(root);
    leave();
    throw error;
  }
  if (isPromise(result)) {
    const disposeMade = async (): Promise<unknown> => open.includes(putBack) && disposeAllIn(root);
    const afterFailure = async (error: unknown): Promise<never> => {
      await disposeMade().catch(ignore);
      throw error;
    };
    return result.then((value) => disposeMade().then(() => value), afterFailure).finally(leave) as T;
  }
  const disposal = disposeAtOnce(root);
  leave();
  return (result === undefined ? disposal : result) as T;
}
