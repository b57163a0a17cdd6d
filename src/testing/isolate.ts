import { AsyncLocalStorage } from 'node:async_hooks';
import { disposeAllIn, disposeAtOnce } from '../lifecycle/dispose-all.js';
import { allEntries, attach, detach, drop, isInstance } from '../store/entries.js';
import type { Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { realmStore } from '../store/realm-store.js';
import { check, FUNCTION } from '../support/arguments.js';
import { failure } from '../support/errors.js';
import { ignore, isPromise } from '../support/values.js';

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
  const { closed } = root;
  for (const entry of before.keys()) if (isInstance(entry)) detach(entry);
  return () => {
    root.closed = closed;
    for (const entry of allEntries(root)) (before.has(entry) || isInstance(entry) ? detach : drop)(entry);
    for (const [entry, state] of before) {
      // A revision inside may have dropped a definition. Anything else that is gone ended for its own reasons.
      if (state === 'defined') entry.state = state;
      if (entry.state !== 'gone') attach(entry);
    }
  };
}

/** Starts every disposer now. Returns a promise only if one of them goes on. */
function disposeMadeAtOnce(root: Store): Promise<void> | undefined {
  const disposals = disposeAtOnce(root);
  return [...disposals.keys()].some(isInstance) ? Promise.all(disposals.values()).then(ignore) : undefined;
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
    disposeMadeAtOnce(root);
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
  const disposal = disposeMadeAtOnce(root);
  leave();
  return (result === undefined ? disposal : result) as T;
}
