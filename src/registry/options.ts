import { BOOLEAN, DURATION, FUNCTION, KEYS, OBJECT, type Rule } from '../support/arguments.js';
import { VERSION } from './versions.js';

export interface SingletonOptions<T = unknown> {
  /** The caller's version. The same major (below 1.0, the same minor) shares. */
  version?: string | undefined;
  /** The oldest creator that this caller accepts. */
  minVersion?: string | undefined;
  /** What happens when the versions do not fit. Default: `'throw'`. */
  onConflict?: 'throw' | 'warn' | 'separate' | undefined;
  /** One instance for each such object, held weakly unless the instance has a disposer. */
  per?: object | undefined;
  /** When it differs from the stored one, the old instance is disposed and a new one made. */
  revision?: string | number | undefined;
  /** Default: the instance's `Symbol.asyncDispose` or `Symbol.dispose`. */
  dispose?: ((instance: Awaited<T>) => unknown) | undefined;
  /** `start()` creates this definition. */
  eager?: boolean | undefined;
  /** Keys to create first. */
  dependsOn?: readonly string[] | undefined;
  /** How long an async factory may take. */
  timeoutMs?: number | undefined;
}

export interface PerOption {
  /** The object that the instance was made for. */
  per?: object | undefined;
}

/** Augment this interface to type `get` and `override` by key, and to have factories checked against it. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be augmented
export interface Singletons {}

export type SingletonOf<Key extends string> = Key extends keyof Singletons ? Singletons[Key] : unknown;

/** A factory of `T`. For a key in `Singletons`, it must give the type declared there. */
export type Factory<T, Key extends string, Args extends unknown[] = []> = ((...args: Args) => T) &
  (Key extends keyof Singletons ? (...args: Args) => Singletons[Key] : unknown);

export const SINGLETON_RULES: Record<string, Rule> = {
  version: VERSION,
  minVersion: VERSION,
  onConflict: [(value) => ['throw', 'warn', 'separate'].includes(value as string), '"throw", "warn" or "separate"'],
  per: OBJECT,
  revision: [(value) => typeof value === 'string' || Number.isFinite(value), 'a string or number'],
  dispose: FUNCTION,
  eager: BOOLEAN,
  dependsOn: KEYS,
  timeoutMs: DURATION,
};
