import { quote, show } from './text.js';
import { peek } from './values.js';

export type ErrorCode = `ERR_SINGLETON_${Failure}`;

type Failure =
  | 'BACKEND'
  | 'CLOSED'
  | 'LIMIT'
  | 'LISTENER'
  | 'METHOD'
  | 'NOT_CLONEABLE'
  | 'OWNER_LOST'
  | 'UNSUPPORTED'
  | 'CYCLE'
  | 'DISPOSE'
  | 'ISOLATION'
  | 'START'
  | 'PLUGIN'
  | 'DUPLICATE'
  | 'INVALID_ARGUMENT'
  | 'NOT_FOUND'
  | 'SETTINGS'
  | 'SHAPE'
  | 'SPLIT'
  | 'STORE'
  | 'TIMEOUT'
  | 'VERSION';

/**
 * The class of every error that this package raises. Its `code` says what went wrong. `instanceof` also accepts an
 * error from another copy, realm or process.
 *
 * @example
 * ```ts
 * import { get, SingletonError } from 'absolute-singleton';
 *
 * try {
 *   get('shop/missing');
 * } catch (error) {
 *   if (error instanceof SingletonError) console.log(error.code); // ERR_SINGLETON_NOT_FOUND
 * }
 * ```
 */
export class SingletonError extends Error {
  declare readonly code: ErrorCode;
  /** The key that the error is about, if there is one. */
  declare readonly key: string | undefined;
  /** After `disposeAll`, the error of each failed disposer. After `start`, the errors of further failed factories. */
  declare readonly errors?: unknown[];

  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass inherits this method, and must accept only its own instances
    return this === SingletonError ? isSingletonError(value) : Function.prototype[Symbol.hasInstance].call(this, value);
  }
}

/** Works like `Object.assign`, but does not throw when a frozen prototype has the same field, such as `name`. */
export function withFields<T extends object>(error: T, fields: object): T {
  return Object.defineProperties(error, Object.getOwnPropertyDescriptors(fields));
}

/** Creates a coded error. `message` should say what happened, which value was given, and what to do. */
export function failure(code: Failure, message: string, key?: string): SingletonError {
  const error = new SingletonError(key ? `${quote(key)}: ${message}` : message);
  return withFields(error, { name: 'SingletonError', code: `ERR_SINGLETON_${code}`, key });
}

/** Describes a thrown value in words that can be included in another message. */
export function reasonOf(cause: unknown): string {
  const message = peek(cause, 'message');
  return typeof message === 'string' ? message : show(cause);
}

export function isSingletonError(value: unknown): value is SingletonError {
  return peek(value, 'name') === 'SingletonError';
}
