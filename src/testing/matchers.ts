import { inspect } from 'node:util';
import { isBridge, sameInstance, unwrap } from '../bridge/proxy/unwrap.js';
import { isObject } from '../support/values.js';

/** What `matchers` adds. Importing this entry puts it on the `expect` of Vitest and of Jest. */
export interface SingletonMatchers<Result = void> {
  /** Checks that both values are the same instance. A bridge counts as the real object behind it. */
  toBeSameInstance(expected: unknown): Result;
}

declare global {
  namespace jest {
    interface Matchers<R> extends SingletonMatchers<R> {}
  }
}

// @ts-expect-error no runner is imported here; in a declaration file, augmenting an absent module is no error
declare module 'vitest' {
  interface Matchers extends SingletonMatchers {}
}

// @ts-expect-error the same, for the `expect` of @jest/globals
declare module 'expect' {
  interface Matchers<R> extends SingletonMatchers<R> {}
}

function reasonApart(received: unknown, expected: unknown): string {
  if (!isObject(received) || !isObject(expected)) return 'They are different values.';
  const [left, right] = [received.constructor, expected.constructor];
  if (left === right) return 'They are two instances of one class: it was constructed twice, or cloned.';
  if (left?.name !== right?.name) return 'They are instances of different classes.';
  return 'Their classes have one name but are not the same: they come from two copies or two realms.';
}

const show = (value: unknown): string => `${inspect(value, { depth: 1 })}${isBridge(value) ? ' (a bridge)' : ''}`;

/**
 * Matchers for `expect.extend` in Vitest and Jest. `toBeSameInstance` compares identity, and treats a bridge as the
 * real object behind it.
 *
 * @example
 * ```ts
 * import { matchers } from 'absolute-singleton/testing';
 * import { expect } from 'vitest';
 *
 * expect.extend(matchers);
 * expect(console).toBeSameInstance(console);
 * ```
 */
export const matchers = {
  toBeSameInstance(received: unknown, expected: unknown): { pass: boolean; message: () => string } {
    const pass = sameInstance(received, expected);
    const message = (): string =>
      pass
        ? `Expected two instances, but both are ${show(received)}`
        : `Expected the same instance. ${reasonApart(unwrap(received), unwrap(expected))}\nReceived: ${show(received)}\nExpected: ${show(expected)}`;
    return { pass, message };
  },
};
