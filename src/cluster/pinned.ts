import { check, checkOptions, FUNCTION, KEY } from '../support/arguments.js';
import { quote } from '../support/text.js';
import type { CloseOptions, Lease, RemoteOptions } from './options.js';
import { Participant } from './participant.js';
import { REMOTE_RULES } from './role.js';

/** The methods of `T`, each async. */
export type Service<T> = {
  [Name in keyof T & string as T[Name] extends (...args: never[]) => unknown ? Name : never]: T[Name] extends (
    ...args: infer Args
  ) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

export interface Remote<T> {
  /** Each method is called on the owner's instance, with clones of its arguments. */
  readonly service: Service<T>;
  /** Takes no new call, lets those that have begun answer, then leaves. An owner disposes its instance and hands over. */
  close(options?: CloseOptions): Promise<void>;
}

export interface Pinned<T> extends Remote<T> {
  /** Whether this participant holds the lease now. */
  readonly isOwner: boolean;
}

export interface PinnedOptions<T> extends RemoteOptions {
  /** Runs when ownership ends. Default: the instance's `Symbol.asyncDispose` or `Symbol.dispose`. */
  dispose?: ((instance: T) => unknown) | undefined;
}

function remoteOf<T>(key: string, participant: Participant): Remote<T> {
  const get = (_target: object, name: string | symbol): unknown => {
    // A template asks for a primitive, `await` for `then` and `JSON.stringify` for `toJSON`; none means to make a call.
    if (name === Symbol.toPrimitive) return () => `[service ${quote(key)}]`;
    if (typeof name === 'symbol' || name === 'then' || name === 'toJSON') return undefined;
    return (...args: unknown[]) => participant.call(name, args);
  };
  return { service: new Proxy({}, { get }) as Service<T>, close: (options) => participant.close(options) };
}

/** Stands as a candidate to own `key`. The one owner runs `create` at once, and serves everyone's calls. */
export function pinned<T>(
  key: string,
  create: (lease: Lease) => T,
  options?: PinnedOptions<Awaited<T>>,
): Pinned<Awaited<T>> {
  check(key, 'key', KEY);
  check(create, 'create', FUNCTION, key);
  const checked = checkOptions(options, { ...REMOTE_RULES, dispose: FUNCTION }, key);
  const participant = new Participant(key, { ...checked, create: (lease) => create(lease) });
  return {
    ...remoteOf<Awaited<T>>(key, participant),
    get isOwner(): boolean {
      return participant.isOwner();
    },
  };
}

/** Calls the owner of `key`, and never owns it. */
export function remote<T>(key: string, options?: RemoteOptions): Remote<T> {
  check(key, 'key', KEY);
  return remoteOf(key, new Participant(key, checkOptions(options, REMOTE_RULES, key)));
}
