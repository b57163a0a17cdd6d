import { peek } from '../../support/values.js';
import type { Codec } from './codec.js';
import type { Thrown } from './messages.js';

const CLASSES = { AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, Error };
const MOST_CAUSES = 16;

function kindOf(error: object | null): string {
  if (!error) return 'Error';
  return Object.hasOwn(CLASSES, error.constructor?.name)
    ? error.constructor.name
    : kindOf(Object.getPrototypeOf(error));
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
  const Class = Object.hasOwn(CLASSES, thrown.kind) ? CLASSES[thrown.kind as 'Error'] : Error;
  const error = new Class('');
  for (const [name, value, enumerable] of thrown.fields) {
    Object.defineProperty(error, name, { value: decodeThrown(value), enumerable, writable: true, configurable: true });
  }
  return error;
}
