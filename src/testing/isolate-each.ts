// A hook cannot put its test in an async context, so the isolation that it opens is the one that all other code sees.

import { disposeAtOnce } from '../lifecycle/dispose-all.js';
import type { Scope, Scopes } from '../store/format.js';
import { check, FUNCTION } from '../support/arguments.js';
import { peek } from '../support/values.js';
import { endInOrder } from './isolate.js';
import { openScopes } from './scopes.js';

/** A test runner's hooks. */
export interface TestHooks {
  beforeEach(hook: () => Promise<void>): unknown;
  afterEach(hook: () => Promise<void>): unknown;
}

/** `node:test` runs the hooks around each subtest too, while its parent is still open. */
function isSubtest(test: unknown, parent: unknown): boolean {
  const [name, parentName] = [test, parent].map((each) => peek(each, 'fullName'));
  return typeof name === 'string' && name.startsWith(`${parentName} > `);
}

/** `node:test` aborts the signal of a test that is over, and runs no `afterEach` for one that skips itself. */
function isOver(test: unknown): boolean {
  return peek(test, 'fullName') !== undefined && peek(peek(test, 'signal'), 'aborted') === true;
}

/** An `isolate` that its test left open keeps its own entries until it settles, so late code cannot reach the next test. */
function abandonLeftOpen(scopes: Scopes, test: Scope): void {
  for (const scope of scopes.open.slice(scopes.open.indexOf(test) + 1).reverse()) {
    scopes.hide(scope);
    scopes.run(scope, () => disposeAtOnce(scopes.root));
  }
}

/** Gives each test its own instances and overrides. Call it once, in a set-up file. */
export function isolateEach(hooks: TestHooks): void {
  for (const name of ['beforeEach', 'afterEach']) check(peek(hooks, name), name, FUNCTION);
  const running: { scopes: Scopes; scope: Scope; tests: unknown[] }[] = [];

  async function leave(test: unknown): Promise<void> {
    const place = running.findLast(({ tests }) => tests.includes(test)) ?? running.at(-1);
    if (!place) return;
    const { scopes, scope, tests } = place;
    tests.splice(Math.max(tests.indexOf(test), 0), 1);
    if (tests.length > 0) return;
    running.splice(running.indexOf(place), 1);
    abandonLeftOpen(scopes, scope);
    // If a disposer hangs, the runner goes on to the next test.
    scopes.hide(scope);
    await endInOrder(scopes, scope);
  }

  async function enter(test: unknown): Promise<void> {
    for (const over of running.flatMap(({ tests }) => tests.filter(isOver))) await leave(over);
    const current = running.at(-1);
    // Tests that run at once cannot be told apart, so they share an isolation until the last is over.
    if (current && !current.tests.some((parent) => isSubtest(test, parent))) {
      current.tests.push(test);
      return;
    }
    const scopes = openScopes();
    const scope = scopes.begin(current?.scope);
    scope.tests = [test];
    running.push({ scopes, scope, tests: scope.tests });
  }

  hooks.beforeEach(withoutParameters(enter));
  hooks.afterEach(withoutParameters(leave));
}

/** Jest takes a hook's parameter for a `done` callback, and Vitest for a list of fixtures. */
function withoutParameters(hook: (test: unknown) => Promise<void>): () => Promise<void> {
  return function () {
    // biome-ignore lint/complexity/noArguments: Vitest refuses a rest parameter too
    return hook(arguments[0]);
  };
}
