import { disposeAllIn, disposeAtOnce } from '../lifecycle/dispose-all.js';
import type { Scope, Scopes } from '../store/format.js';
import { isInstance } from '../store/states.js';
import { check, FUNCTION } from '../support/arguments.js';
import { ignore, peek } from '../support/values.js';
import { openScopes } from './scopes.js';

/** Starts every disposer now, and ends the isolation. Returns a promise only if a disposer goes on. */
function endAtOnce(scopes: Scopes, scope: Scope): Promise<void> | undefined {
  const disposals = scopes.run(scope, () => disposeAtOnce(scopes.root));
  scopes.end(scope);
  return [...disposals.keys()].some(isInstance) ? Promise.all(disposals.values()).then(ignore) : undefined;
}

export async function endInOrder(scopes: Scopes, scope: Scope): Promise<void> {
  try {
    await scopes.run(scope, () => disposeAllIn(scopes.root));
  } finally {
    scopes.end(scope);
  }
}

async function endAfter(result: PromiseLike<unknown>, scopes: Scopes, scope: Scope): Promise<unknown> {
  let value: unknown;
  try {
    // A lazy thenable, such as a supertest request, starts its work in `then`.
    value = await scopes.run(scope, () => new Promise((resolve, reject) => result.then(resolve, reject)));
  } catch (error) {
    await endInOrder(scopes, scope).catch(ignore);
    throw error;
  }
  await endInOrder(scopes, scope);
  return value;
}

/** Runs `fn` with the definitions and the lasting instances only, then disposes what it made and ends its overrides. */
export function isolate<T>(fn: () => PromiseLike<T>): Promise<T>;
export function isolate<T>(fn: () => T): T;
export function isolate(fn: () => unknown): unknown {
  check(fn, 'fn', FUNCTION);
  const scopes = openScopes();
  const scope = scopes.begin(scopes.own() ?? scopes.open.findLast(({ tests }) => tests));
  let result: unknown;
  try {
    result = scopes.run(scope, fn);
  } catch (error) {
    endAtOnce(scopes, scope);
    throw error;
  }
  if (typeof peek(result, 'then') === 'function') return endAfter(result as PromiseLike<unknown>, scopes, scope);
  const disposal = endAtOnce(scopes, scope);
  return result === undefined ? disposal : result;
}
