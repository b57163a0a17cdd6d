// Tells a module that is evaluated again from a second call in one evaluation, and from a call in another file.

import type { Origin, ScriptRun } from '../store/format.js';
import { nodeBuiltin } from '../support/node-builtins.js';
import { attempt } from '../support/values.js';

function isAnotherRun(earlier: ScriptRun, later: ScriptRun): boolean {
  if (earlier.url !== later.url || earlier.module !== later.module) return true;
  return !later.isEvaluatedOnce && earlier.hash() !== later.hash();
}

/** Whether both calls were made by one file, while one module was loading. */
export function isSameCaller(earlier: Origin, later: Origin): boolean {
  return earlier.caller.file === later.caller.file && earlier.topLevel?.file === later.topLevel?.file;
}

/** Whether `later` comes from a new evaluation of the module that `earlier` came from. */
export function isEvaluatedAgain(earlier: Origin, later: Origin): boolean {
  // Scripts with no file, such as those of `vm.runInContext`, all have one name.
  if (earlier.caller.file !== later.caller.file || !later.caller.file.includes('/')) return false;
  if (isAnotherRun(earlier.caller, later.caller)) return true;
  const isSameCopy = earlier.copyPlace === later.copyPlace;
  // `bun --hot` gives no information about a script, but it evaluates this package again too.
  if (!later.caller.hash()) return isSameCopy && earlier.copyToken !== later.copyToken;

  const [before, now] = [earlier.topLevel, later.topLevel];
  if (!before || !now || before.file !== now.file) return false;
  if (isAnotherRun(before, now)) return true;
  // The file is unchanged, as when only something that it imports was edited, but one statement has run again.
  const isKnownRun = now.isEvaluatedOnce || now.module !== undefined;
  return !isKnownRun && isSameCopy && before.position === now.position && earlier.turn !== later.turn;
}

function sourceOf({ url, position }: ScriptRun): string | undefined {
  const [line = 1, column = 1] = position.split(':').map(Number);
  const map = attempt(() => nodeBuiltin(globalThis, 'node:module')?.findSourceMap(url));
  return (map?.findEntry(line - 1, column - 1) as { originalSource?: string } | undefined)?.originalSource;
}

/** Whether source maps lead both calls to one file, as when Next has put one module in several bundles. */
export function isSameSource(one: Origin, other: Origin): boolean {
  const source = sourceOf(one.caller);
  return source !== undefined && source === sourceOf(other.caller);
}

function isAtTopLevel({ caller, topLevel }: Origin): boolean {
  return caller.url === topLevel?.url && caller.position === topLevel.position;
}

/** Whether `later` is the module of `earlier` in another bundle, which may have been built after an edit. */
export function isBundledAgain(earlier: Origin, later: Origin): boolean {
  // A library's two builds lead to one source too, but no bundler's loader runs them.
  if (earlier.caller.file === later.caller.file || !later.topLevel?.isBundled) return false;
  return isAtTopLevel(earlier) && isAtTopLevel(later) && isSameSource(earlier, later);
}
