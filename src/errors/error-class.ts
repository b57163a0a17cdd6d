import { SingletonError as LocalError } from './singleton-error.js';

export const isSingletonError = (value: unknown): value is LocalError =>
  (value as Error | undefined)?.name === 'SingletonError';

function hasInstance(this: unknown, value: unknown): boolean {
  return this === LocalError ? isSingletonError(value) : Function.prototype[Symbol.hasInstance].call(this, value);
}

// Apart from the class, so that a bundle which never names it leaves this out.
const recogniseAcrossCopies = (): typeof LocalError =>
  Object.defineProperty(LocalError, Symbol.hasInstance, { value: hasInstance, configurable: true });

/** Every error of this package. `instanceof` holds for one from another copy, realm or process. */
export const SingletonError: typeof LocalError = /* @__PURE__ */ recogniseAcrossCopies();
export type SingletonError = LocalError;
