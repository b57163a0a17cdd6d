// Reads what each test runner reveals about its tests. All runners except Jest may skip an `afterEach` hook, so that
// hook alone is not enough.

import { attempt, ignore, peek } from '../support/values.js';

type Hook = () => Promise<void>;

/** Calls a method that only some runners have, and tells whether the runner accepted the hook. */
function offer(owner: unknown, method: string, hook: () => unknown): boolean {
  const register = peek(owner, method);
  if (typeof register !== 'function') return false;
  try {
    register.call(owner, hook);
    return true;
  } catch {
    return false;
  }
}

function bunTest(): unknown {
  return 'Bun' in globalThis ? attempt(() => process.getBuiltinModule('bun:test')) : undefined;
}

/** Mocha calls a hook on a context, whose `test` is that hook. This is the suite that the hook was added to. */
export function mochaSuite(context: unknown): unknown {
  return peek(context, 'currentTest') ? peek(peek(context, 'test'), 'parent') : undefined;
}

/**
 * Whether the test that begins is known to run with no other beside it. Mocha runs one test at a time. Bun gives a hook
 * nothing, but refuses `onTestFinished` while tests run at once. Call this before the hook's first `await`.
 */
export function runsAlone(test: unknown, context: unknown): boolean {
  if (mochaSuite(context)) return true;
  return test === undefined && offer(bunTest(), 'onTestFinished', ignore);
}

/** Vitest and `node:test` run a test's own clean-up even when they skip `afterEach` hooks. Bun skips that too. */
export function afterTest(test: unknown, hook: Hook): void {
  if (!offer(test, 'onTestFinished', hook)) offer(test, 'after', hook);
}

/** Call this while Bun collects the tests. In a preload script, the hook runs after the last file. */
export function afterBunTests(hook: Hook): void {
  offer(bunTest(), 'afterAll', hook);
}

export function afterMochaSuite(suite: unknown, hook: Hook): void {
  offer(suite, 'afterAll', hook);
}

/** `node:test` runs the hooks around each subtest too, while its parent is still open. */
export function isSubtest(test: unknown, parent: unknown): boolean {
  const [name, parentName] = [test, parent].map((each) => peek(each, 'fullName'));
  return typeof name === 'string' && name.startsWith(`${parentName} > `);
}

/** `node:test` aborts the signal of a test that is over, and may go on before the hooks of a cancelled test have run. */
export function isOver(test: unknown): boolean {
  return peek(test, 'fullName') !== undefined && peek(peek(test, 'signal'), 'aborted') === true;
}
