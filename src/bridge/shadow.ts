// A proxy must agree with its target about whatever is frozen, and a bridge reports other values than the
// real object holds. So its target is a stand-in, the shadow, which is told only what the engine checks.

import { recordOf } from '../store/originals.js';

const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

/** Node's `inspect` skips the traps and reads the shadow, so the shadow sends it on to the real object. */
function showOriginal(this: object): unknown {
  return recordOf(this)?.original ?? this;
}

const SHADOW_PROTOTYPE = /* @__PURE__ */ Object.defineProperty({}, INSPECT, { value: showOriginal });

/** Built-ins whose contents are not properties, and so are missing from a shadow that had to be frozen. */
const OPAQUE_KINDS = ['Map', 'Set', 'Date', 'RegExp', 'Promise'];

function isConstructor(original: object): boolean {
  // `Array.of` constructs its receiver only if it can, and this way neither runs user code nor throws.
  const probe = new Proxy(original, { construct: () => ({}) });
  return !Array.isArray(Array.of.call(probe));
}

function isArray(original: object): boolean {
  try {
    return Array.isArray(original);
  } catch {
    // A revoked proxy.
    return false;
  }
}

function bareShadow(original: object, kind: string | undefined): object {
  // A bound function can be constructed, but has no `prototype` that the real one would have to share.
  if (typeof original === 'function') return isConstructor(original) ? class {}.bind(null) : (): void => {};
  if (isArray(original)) return [];
  if (kind !== 'Error') return {};
  // Node reports an uncaught error without asking any hook.
  const error = new Error();
  return Object.defineProperty(error, 'stack', { get: () => (original as Error).stack, configurable: true });
}

export function shadowOf(original: object, kind: string | undefined): object {
  const shadow = Object.setPrototypeOf(bareShadow(original, kind), SHADOW_PROTOTYPE) as object;
  if (!kind || !OPAQUE_KINDS.includes(kind)) return shadow;
  return new Proxy(shadow, { get: (target, key) => (key === INSPECT ? showOriginal : Reflect.get(target, key)) });
}
