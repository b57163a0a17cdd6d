import { VERSION } from '../registry/conflicts.js';
import { DURATION, FUNCTION, type Rule } from '../support/arguments.js';
import type { Connection } from './backend.js';
import type { Message } from './messages.js';
import type { Lease, RemoteOptions } from './options.js';

export const REMOTE_RULES: Record<string, Rule> = {
  backend: [(backend) => typeof (backend as { join?: unknown } | null)?.join === 'function', 'a backend'],
  timeoutMs: DURATION,
  version: VERSION,
  onEvent: FUNCTION,
};

/** Another participant, or the owner's own calling side, as the owner sees it. */
export interface Peer {
  readonly connection: Connection;
  isOpen: boolean;
  send(bytes: Buffer): void;
  /** Hears what is neither a call nor a claim. */
  onMessage?: (message: Message) => void;
}

/** What a cache adds to a service, whose owner starts anew: state that goes to every participant. */
export interface Replication {
  /** As the owner: sends a new peer what must come ahead of `ready`. */
  brief(peer: Peer): Promise<void>;
  /** As the owner: whether replicas that may lack some writes are still expected to connect. */
  awaitsReplicas(): boolean;
  /** As the owner: whether it has taken writes, and none of the last owner's replicas has come for them. */
  hasOnlyCopy(): boolean;
  /** As the owner: how many of the last owner's replicas may still connect. */
  missingReplicas(): number;
  /** As a follower: the listener for one connection to another owner. */
  follow(connection: Connection): { hear(message: Message): void; end(): void };
  /** Whether this replica has never met an owner, so that any other is better placed to be the next. */
  isNewcomer(): boolean;
  /** Whether it may still have writes to give to the owner, or the next owner is about to look for it. */
  isNeeded(): boolean;
}

/** What sets a pinned service, a remote and a cache apart. */
export interface Role extends RemoteOptions {
  create?: (lease: Lease) => unknown;
  dispose?: ((instance: never) => unknown) | undefined;
  replication?: Replication;
}
