// Two common patches of `process` count on seeing the host's calls, which an overlay does not show them.

import type { EventEmitter } from 'node:events';
import { attempt } from '../../support/values.js';

type Method = (...args: unknown[]) => unknown;
type ExitHook = (code: number) => void;

/** Weak, so that a patch does not keep its plugin alive. */
const exitHooks = new Set<WeakRef<ExitHook>>();

function runExitHooks(code: number): void {
  for (const hook of exitHooks) hook.deref()?.(code);
}

function addExitHook(hook: WeakRef<ExitHook>): void {
  if (exitHooks.size === 0) process.on('exit', runExitHooks);
  for (const each of exitHooks) if (!each.deref()) exitHooks.delete(each);
  exitHooks.add(hook);
}

function removeExitHook(hook: WeakRef<ExitHook>): void {
  exitHooks.delete(hook);
  if (exitHooks.size === 0) process.off('exit', runExitHooks);
}

/** graceful-fs caches `cwd` until its own `chdir` is called, so a patch lapses when anyone changes the folder. */
export function keepCwdCurrent(overlay: object): void {
  let patch: { cwd: Method; folder: string | undefined } | undefined;
  const currentFolder = (): string | undefined => attempt(() => process.cwd());
  Object.defineProperty(overlay, 'cwd', {
    get() {
      if (patch && patch.folder !== currentFolder()) patch = undefined;
      return patch?.cwd ?? process.cwd;
    },
    set(cwd: Method) {
      patch = { cwd, folder: currentFolder() };
    },
  });
}

/** signal-exit wraps `emit` to learn of the exit, so a wrapper is told of it. Returns the function that stops this. */
export function reportExitToEmit(overlay: object): () => void {
  let isReporting = false;
  let hasEnded = false;
  // The listeners hear of the exit from the host, and must not hear of it twice.
  let emit: Method = (event, ...args) =>
    isReporting && event === 'exit' ? true : (process as EventEmitter).emit(event as string, ...args);

  function report(code: number): void {
    isReporting = true;
    emit.call(overlay, 'exit', code);
  }

  let hook: WeakRef<ExitHook> | undefined;
  Object.defineProperty(overlay, 'emit', {
    get: () => emit,
    set(wrapper: Method) {
      emit = wrapper;
      hook ??= new WeakRef(report);
      if (!hasEnded) addExitHook(hook);
    },
    configurable: true,
  });
  return () => {
    hasEnded = true;
    if (hook) removeExitHook(hook);
  };
}
