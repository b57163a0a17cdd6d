// A proxy must agree with its target about whatever is frozen, and a bridge reports other values than the
// real object holds. So its target is a stand-in, the shadow, which is told only what the engine checks.

import { type BridgeRecord, recordOf } from '../../store/originals.js';
import type { Class } from '../../support/class.js';

export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

/**
 * Node's `inspect` skips the traps and reads the shadow, so the shadow sends it on to the real object.
 * `%o` shows a proxy's target and handler instead, and there the handler shows the real object.
 */
function showOriginal(this: object): unknown {
  return recordOf(this)?.original ?? 'bridge';
}

export function shownAsOriginal<Handler extends Class<BridgeRecord>>(Handler: Handler): Handler {
  Object.defineProperty(Handler.prototype, INSPECT, {
    value(this: BridgeRecord): object {
      return this.original;
    },
  });
  return Handler;
}

function shadowClass(Base: new () => object): new () => object {
  const Shadow = class extends Base {};
  Object.defineProperty(Shadow.prototype, INSPECT, { value: showOriginal });
  return Shadow;
}

// Constructing one of these is several times as fast as setting a literal's prototype.
const ObjectShadow = /* @__PURE__ */ shadowClass(class {});
const ArrayShadow = /* @__PURE__ */ shadowClass(Array);

/** Built-ins whose contents are not properties, and so are missing from a shadow that had to be frozen. */
const OPAQUE_KINDS = ['Map', 'Set', 'Date', 'RegExp', 'Promise'];

function isConstructor(original: object): boolean {
  // `Array.of` constructs its receiver only if it can, and this way neither runs user code nor throws.
  const probe = new Proxy(original, { construct: () => ({}) });
  return !Array.isArray(Array.of.call(probe));
}

// Reading a global costs about 100 ns in a vm context.
const isAnyArray = /* @__PURE__ */ (() => Array.isArray)();

function isArray(original: object): boolean {
  try {
    return isAnyArray(original);
  } catch {
    // A revoked proxy.
    return false;
  }
}

/** Node reports an uncaught error without asking any hook, so this shadow is an error with the original's stack. */
function errorShadow(original: Error): object {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', 0);
  const error = new Error();
  Reflect.set(Error, 'stackTraceLimit', limit);
  // Redefining `stack` would format it first.
  delete error.stack;
  return Object.defineProperty(error, 'stack', { get: () => original.stack, configurable: true });
}

export function shadowOf(original: object, kind: string | undefined): object {
  if (typeof original === 'function') {
    // A bound function can be constructed, but has no `prototype` that the real one would have to share.
    const callable = isConstructor(original) ? class {}.bind(null) : (): void => {};
    return Object.setPrototypeOf(callable, ObjectShadow.prototype);
  }
  if (isArray(original)) return new ArrayShadow();
  if (kind === 'Error') return Object.setPrototypeOf(errorShadow(original as Error), ObjectShadow.prototype);
  if (kind === 'Object' || !OPAQUE_KINDS.includes(kind as string)) return new ObjectShadow();
  return new Proxy(new ObjectShadow(), {
    get: (target, key) => (key === INSPECT ? showOriginal : Reflect.get(target, key)),
  });
}
