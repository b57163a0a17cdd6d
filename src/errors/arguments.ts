import { failure, quote } from './singleton-error.js';

/** A test of a value, and the words that complete "must be". */
export type Rule = readonly [test: (value: unknown) => unknown, expected: string];

export const isObject = (value: unknown): value is object => Object(value) === value;

export const isKey = (value: unknown): value is string => typeof value === 'string' && !!value;

export const KEY: Rule = [isKey, 'a non-empty string'];
export const KEYS: Rule = [(value) => Array.isArray(value) && value.every(isKey), 'an array of keys'];
export const OBJECT: Rule = [isObject, 'an object'];
export const FUNCTION: Rule = [(value) => typeof value === 'function', 'a function'];
export const BOOLEAN: Rule = [(value) => value === !!value, 'a boolean'];
/** A longer delay overflows `setTimeout`, which then fires at once. */
export const DURATION: Rule = [
  (value) => typeof value === 'number' && value >= 1 && value < 2 ** 31,
  'from 1 to 2**31-1',
];

export const check = (value: unknown, name: string, rule: Rule | undefined, key?: string): void => {
  if (!rule?.[0]?.(value))
    throw failure('INVALID_ARGUMENT', `${quote(name)} must be ${rule?.[1] ?? 'a known option'}.`, key);
};

/** Returns a copy, so that a later change to the caller's object changes nothing here. */
export const checkOptions = <T extends object>(options: T = {} as T, rules: Record<string, Rule>, key?: string): T => {
  check(typeof options === 'object' && !Array.isArray(options) && options, 'options', OBJECT, key);
  for (const name in options) if (options[name] !== undefined) check(options[name], name, rules[name], key);
  return { ...options };
};

export const isClass = (value: unknown): boolean => typeof value === 'function' && isObject(value.prototype);
export const CLASS: Rule = [isClass, 'a class'];
