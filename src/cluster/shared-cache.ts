import { check, checkOptions, KEY, type Rule } from '../support/arguments.js';
import { decode, encode, type Message } from './messages.js';
import { Participant } from './participant.js';
import { REMOTE_RULES, type RemoteOptions } from './role.js';

export interface SharedCache<Value = unknown> {
  /** A clone from the local replica, which may be stale. */
  get(name: string): Value | undefined;
  has(name: string): boolean;
  keys(): string[];
  set(name: string, value: Value): Promise<void>;
  delete(name: string): Promise<void>;
  /** Resolves once the replica has caught up with the owner. */
  ready(): Promise<void>;
  close(): Promise<void>;
}

const NAME: Rule = [(name) => typeof name === 'string', 'a string'];

/** A map of which every participant has a replica. Writes go through the one owner. */
export function sharedCache<Value = unknown>(key: string, options?: RemoteOptions): SharedCache<Value> {
  check(key, 'key', KEY);
  // Values stay encoded, so that changing what `get` returned cannot set one replica apart.
  let replica = new Map<string, Buffer>();
  let incoming: Map<string, Buffer> | undefined;
  let hasSynced = false;
  const apply = (to: Map<string, Buffer>, name: string, bytes: Uint8Array | undefined): unknown =>
    bytes ? to.set(name, Buffer.from(bytes)) : to.delete(name);

  const participant: Participant = new Participant(key, {
    ...checkOptions(options, REMOTE_RULES, key),
    kind: 'cache',
    create: (_lease, owner) => ({
      sync(): void {},
      change(name: string, bytes?: Uint8Array): void {
        owner.broadcast(bytes ? ['change', name, bytes] : ['change', name]);
        apply(replica, name, bytes);
      },
    }),
    snapshot: () => [['reset'], ...[...replica].map(([name, bytes]): Message => ['change', name, bytes])],
    onMessage(message): void {
      if (message[0] === 'ready') hasSynced = true;
      // The owner's replica is the source of these messages.
      if (participant.isOwner()) incoming = undefined;
      else if (message[0] === 'reset') incoming = new Map();
      else if (message[0] === 'change') apply(incoming ?? replica, message[1], message[2]);
      else if (message[0] === 'ready' && incoming) [replica, incoming] = [incoming, undefined];
    },
    // A newcomer that won the election would empty every replica.
    defers: () => !hasSynced,
  });
  const change = async (name: string, ...value: [Value?]): Promise<void> => {
    check(name, 'name', NAME, key);
    await participant.caller.call('change', value.length ? [name, encode(value as [Value], key)] : [name]);
  };
  return {
    get(name): Value | undefined {
      const bytes = replica.get(name);
      return bytes && decode<[Value]>(bytes)[0];
    },
    has: (name) => replica.has(name),
    keys: () => [...replica.keys()],
    set: (name, value) => change(name, value),
    delete: (name) => change(name),
    ready: () => participant.caller.call('sync', []) as Promise<void>,
    close: () => participant.close(),
  };
}
