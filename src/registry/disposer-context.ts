// A disposer may call `dispose` or `disposeAll`, as a server's close hook does. If that call waited for the
// disposer in turn, neither would end. So each disposer runs in a context that says whose it is.

import type { Disposing, Entry, Instance, Store } from '../store/format.js';
import { rootOf } from '../store/lineage.js';
import { nodeBuiltin } from '../support/node-builtins.js';
import { attempt } from '../support/values.js';
import { disposeEntry, type RunDisposer } from './disposal.js';
import { createSweep } from './sweep.js';

type Context = Disposing['context'];

/** Hides an instance at once. Its disposer waits for `after`, if that is given. */
export type DisposeOne = (entry: Instance, after?: Promise<void>) => Promise<void>;

/** A substitute for runtimes without `AsyncLocalStorage`. Its context lasts until the disposer's first `await`. */
function stackContext(): Context {
  let current: readonly Entry[] | undefined;
  return {
    getStore: () => current,
    run(entries, work) {
      const outer = current;
      current = entries;
      try {
        return work();
      } finally {
        current = outer;
      }
    },
  };
}

function createContext(root: Store): Context {
  const hooks = nodeBuiltin(root.global, 'node:async_hooks');
  return hooks ? new hooks.AsyncLocalStorage<readonly Entry[]>() : stackContext();
}

/** Calls `work` with a function that disposes an entry inside that entry's disposer context. */
export async function withDisposers(store: Store, work: (disposeOne: DisposeOne) => Promise<unknown>): Promise<void> {
  const root = rootOf(store);
  root.disposing ??= { calls: 0, context: createContext(root) };
  const { disposing } = root;
  const outer = disposing.context.getStore() ?? [];
  const sweep = createSweep();
  disposing.calls++;
  try {
    await work((entry, after) => {
      const run: RunDisposer = after ? (ready) => after.then(() => sweep(ready)) : sweep;
      return disposing.context.run([...outer, entry], () => disposeEntry(entry, run));
    });
  } finally {
    disposing.calls--;
    if (disposing.calls === 0) {
      // An enabled `AsyncLocalStorage` slows every promise in the process. On Cloudflare Workers, `disable` throws.
      attempt(() => disposing.context.disable?.());
      root.disposing = undefined;
    }
  }
}
