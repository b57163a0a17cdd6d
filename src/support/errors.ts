import { quote, show } from './text.js';
import { peek } from './values.js';

export type ErrorCode = `ERR_SINGLETON_${Failure}`;

type Failure =
  | 'BACKEND'
  | 'CLOSED'
  | 'LIMIT'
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
  | 'SHAPE'
  | 'SPLIT'
  | 'STORE'
  | 'TIMEOUT'
  | 'VERSION';

class SingletonError extends Error {
  declare readonly code: ErrorCode;
  /** The key concerned, where there is one. */
  declare readonly key: string | undefined;
  /** From `disposeAll`: each disposer's failure. From `start`: any further factories' failures. */
  declare readonly errors?: unknown[];
}

/** Like `Object.assign`, which would throw for a field that a frozen prototype has too, such as `name`. */
export function withFields<T extends object>(error: T, fields: object): T {
  return Object.defineProperties(error, Object.getOwnPropertyDescriptors(fields));
}

/** `message` says what happened, with the value given, and what to do. */
export function failure(code: Failure, message: string, key?: string): SingletonError {
  const error = new SingletonError(key ? `${quote(key)}: ${message}` : message);
  return withFields(error, { name: 'SingletonError', code: `ERR_SINGLETON_${code}`, key });
}

/** What was thrown, for a message that goes on to say more. */
export function reasonOf(cause: unknown): string {
  const message = peek(cause, 'message');
  return typeof message === 'string' ? message : show(cause);
}

export function isSingletonError(value: unknown): value is SingletonError {
  return peek(value, 'name') === 'SingletonError';
}

function recogniseAcrossCopies(): typeof SingletonError {
  function hasInstance(this: unknown, value: unknown): boolean {
    return this === SingletonError ? isSingletonError(value) : Function.prototype[Symbol.hasInstance].call(this, value);
  }
  return Object.defineProperty(SingletonError, Symbol.hasInstance, { value: hasInstance, configurable: true });
}

// Apart from the class, so that a bundle which never names it leaves this out.
/** Every error of this package. `instanceof` holds for one from another copy, realm or process. */
const PublicError: typeof SingletonError = /* @__PURE__ */ recogniseAcrossCopies();
type PublicError = SingletonError;

export { PublicError as SingletonError };
