import { check, checkOptions, KEY, type Rule } from '../../support/arguments.js';
import type { CloseOptions, ParticipantOptions } from '../options.js';
import { Participant } from '../participant/participant.js';
import { PARTICIPANT_RULES } from '../role.js';
import type { Runtime } from '../runtime.js';
import type { Write } from './replica.js';
import { CacheReplication } from './replication.js';

/** A map from strings to values. Reads come from this participant's replica, and writes go through the owner. */
export interface SharedCache<Value = unknown> {
  /** A clone from the local replica, which may be stale. */
  get(name: string): Value | undefined;
  /** Whether the local replica has the entry. */
  has(name: string): boolean;
  /** The names in the local replica. */
  keys(): string[];
  /** Resolves once the owner and this replica have the value. */
  set(name: string, value: Value): Promise<void>;
  /** Resolves once the owner and this replica have dropped the entry. */
  delete(name: string): Promise<void>;
  /** Resolves once the replica has caught up with the owner, and the owner with it. */
  ready(): Promise<void>;
  /** Lets the writes that have begun answer, then leaves. An owner hands over. */
  close(options?: CloseOptions): Promise<void>;
}

const NAME: Rule = [(name) => typeof name === 'string', 'a string'];

/** What an entry's `sharedCache` does, on its runtime. */
export function createSharedCache<Value>(
  runtime: Runtime,
  key: string,
  options?: ParticipantOptions,
): SharedCache<Value> {
  check(key, 'key', KEY);
  const replication: CacheReplication = new CacheReplication(runtime.platform.clock, () => participant);
  const participant: Participant = new Participant(runtime, key, {
    ...checkOptions(options, PARTICIPANT_RULES, key),
    create: (lease) => replication.own(lease),
    replication,
  });

  const { wire } = participant;

  function entries(): Map<string, Write> {
    participant.thread.check();
    return replication.replica.entries;
  }

  async function change(name: string, ...value: [Value?]): Promise<void> {
    check(name, 'name', NAME, key);
    await participant.call('change', value.length ? [name, wire.encodeValue(value[0])] : [name]);
  }

  async function ready(): Promise<void> {
    await participant.call('sync', []);
    if (replication.offering) await replication.offering.then(ready);
  }

  return {
    get(name): Value | undefined {
      const value = entries().get(name)?.value;
      return value ? (wire.decodeValue(wire.codec.fromStored(value)) as Value) : undefined;
    },
    has: (name) => entries().has(name),
    keys: () => [...entries().keys()],
    set: (name, value) => change(name, value),
    delete: (name) => change(name),
    ready,
    close: (given) => participant.close(given),
  };
}
