import { failure } from './errors.js';
import { didYouMean, quote, show } from './text.js';
import { isObject } from './values.js';

/** A validation rule: the test of a value, and the words that follow "must be" in the error message. */
export type Rule = readonly [test: (value: unknown) => unknown, expected: string];

export function isKey(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

export function isClass(value: unknown): boolean {
  return typeof value === 'function' && isObject(value.prototype);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const KEY: Rule = [isKey, 'a non-empty string'];
export const KEYS: Rule = [(value) => Array.isArray(value) && value.every(isKey), 'an array of non-empty strings'];
export const ANYTHING: Rule = [() => true, 'anything'];
export const OBJECT: Rule = [isObject, 'an object'];
export const CLASS: Rule = [isClass, 'a class'];
export const FUNCTION: Rule = [(value) => typeof value === 'function', 'a function'];
export const BOOLEAN: Rule = [(value) => typeof value === 'boolean', 'true or false'];
/** A longer delay overflows `setTimeout`, which then fires at once. */
export const DURATION: Rule = [
  (value) => typeof value === 'number' && value >= 1 && value < 2 ** 31,
  'a number of milliseconds from 1 to 2147483647',
];

export function check(value: unknown, name: string, rule: Rule, key?: string): void {
  const [test, expected] = rule;
  if (!test(value))
    throw failure('INVALID_ARGUMENT', `${quote(name)} must be ${expected}, but is ${show(value)}.`, key);
}

/** Validates the options and returns a copy, so that later changes to the caller's object have no effect. */
export function checkOptions<T extends object>(options: T | undefined, rules: Record<string, Rule>, key?: string): T {
  const checked = {} as T;
  if (options === undefined) return checked;
  check(options, 'options', [isRecord, 'an object'], key);
  for (const name in options) {
    const value = options[name];
    checked[name] = value;
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules);
      const advice = `${didYouMean(name, known)}The options are: ${known.join(', ')}.`;
      throw failure('INVALID_ARGUMENT', `${quote(name)} is not an option. ${advice}`, key);
    }
    check(value, name, rules[name] as Rule, key);
  }
  return checked;
}
