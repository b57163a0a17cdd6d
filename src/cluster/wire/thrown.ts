import { peek } from '../../support/values.js';
import type { Codec } from './codec.js';
import type { Thrown } from './messages.js';

const CLASSES = { AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, Error };
/** An older release does not know this kind, and makes an Error with the same fields. */
const DOM_EXCEPTION = 'DOMException';
const MOST_CAUSES = 16;

function kindOf(error: object | null): string {
  if (!error) return 'Error';
  const name = error.constructor?.name;
  return name === DOM_EXCEPTION || Object.hasOwn(CLASSES, name) ? name : kindOf(Object.getPrototypeOf(error));
}

/** `outer` holds the errors that led here, so that a circle of causes ends. */
export function encodeThrown(value: unknown, codec: Codec, outer: unknown[] = []): Thrown {
  if (outer.includes(value) || outer.length > MOST_CAUSES) return { value: undefined };
  const inner = (item: unknown): Thrown => encodeThrown(item, codec, [...outer, value]);
  if (Array.isArray(value) && value.some((item) => codec.isError(item))) return { list: value.map(inner) };
  if (codec.isError(value)) {
    const names = [...new Set(['name', 'message', 'stack', 'code', ...Object.getOwnPropertyNames(value)])].filter(
      (name) => name in value,
    );
    const enumerable = Object.keys(value);
    return {
      kind: kindOf(value),
      fields: names.map((name) => [name, inner(peek(value, name)), enumerable.includes(name)]),
    };
  }
  try {
    codec.checkCloneable(value);
    return { value };
  } catch {
    // One field that cannot be cloned should not hide the error.
    return { value: undefined };
  }
}

/** What a call or a factory threw. One that is no error and cannot be cloned is replaced by the error from `explain`. */
export function encodeFailure(value: unknown, codec: Codec, explain: (cause: unknown) => Error): Thrown {
  try {
    if (!codec.isError(value)) codec.checkCloneable(value);
    return encodeThrown(value, codec);
  } catch (cause) {
    return encodeThrown(explain(cause), codec);
  }
}

export function decodeThrown(thrown: Thrown): unknown {
  if ('list' in thrown) return thrown.list.map(decodeThrown);
  if (!('kind' in thrown)) return thrown.value;
  const fields = thrown.fields.map(([name, value, enumerable]) => [name, decodeThrown(value), enumerable] as const);
  const error = createError(thrown.kind, (wanted) => fields.find(([name]) => name === wanted)?.[1]);
  for (const [name, value, enumerable] of fields) {
    Object.defineProperty(error, name, { value, enumerable, writable: true, configurable: true });
  }
  return error;
}

function createError(kind: string, fieldOf: (name: string) => unknown): Error {
  // A DOMException keeps these two in internal slots, from which a clone reads them. Some sandboxes lack the class.
  if (kind === DOM_EXCEPTION && typeof DOMException === 'function') {
    const [message, name] = [fieldOf('message'), fieldOf('name')];
    return new DOMException(typeof message === 'string' ? message : '', typeof name === 'string' ? name : 'Error');
  }
  const Class = Object.hasOwn(CLASSES, kind) ? CLASSES[kind as 'Error'] : Error;
  return new Class('');
}
