import { check, checkOptions, KEY, type Rule } from '../../support/arguments.js';
import { decodeValue, encode } from '../messages.js';
import type { CloseOptions, RemoteOptions } from '../options.js';
import { Participant } from '../participant.js';
import { REMOTE_RULES } from '../role.js';
import { bytesOf, type Write } from './replica.js';
import { CacheReplication } from './replication.js';

export interface SharedCache<Value = unknown> {
  /** A clone from the local replica, which may be stale. */
  get(name: string): Value | undefined;
  has(name: string): boolean;
  keys(): string[];
  /** Resolves once the owner and this replica have the value. */
  set(name: string, value: Value): Promise<void>;
  delete(name: string): Promise<void>;
  /** Resolves once the replica has caught up with the owner, and the owner with it. */
  ready(): Promise<void>;
  /** Lets the writes that have begun answer, then leaves. An owner hands over. */
  close(options?: CloseOptions): Promise<void>;
}

const NAME: Rule = [(name) => typeof name === 'string', 'a string'];

/** A map of which every participant has a replica. Writes go through the one owner. */
export function sharedCache<Value = unknown>(key: string, options?: RemoteOptions): SharedCache<Value> {
  check(key, 'key', KEY);
  const replication: CacheReplication = new CacheReplication(() => participant);
  const participant: Participant = new Participant(key, {
    ...checkOptions(options, REMOTE_RULES, key),
    create: (lease) => replication.own(lease),
    replication,
  });

  function entries(): Map<string, Write> {
    participant.thread.check();
    return replication.replica.entries;
  }

  async function change(name: string, ...value: [Value?]): Promise<void> {
    check(name, 'name', NAME, key);
    await participant.call('change', value.length ? [name, encode(value as [Value], key)] : [name]);
  }

  async function ready(): Promise<void> {
    await participant.call('sync', []);
    if (replication.offering) await replication.offering.then(ready);
  }

  return {
    get(name): Value | undefined {
      const value = entries().get(name)?.value;
      return value ? (decodeValue(bytesOf(value), key) as Value) : undefined;
    },
    has: (name) => entries().has(name),
    keys: () => [...entries().keys()],
    set: (name, value) => change(name, value),
    delete: (name) => change(name),
    ready,
    close: (given) => participant.close(given),
  };
}
