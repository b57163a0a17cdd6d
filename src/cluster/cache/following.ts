import type { Caller } from '../participant/caller.js';
import type { Clock } from '../platform/clock.js';
import type { OwnerLink } from '../role.js';
import type { Codec } from '../wire/codec.js';
import type { Message } from '../wire/messages.js';
import type { Replica } from './replica.js';

/** What a replica works with while it follows one owner over one connection. */
export interface Following {
  readonly replica: Replica;
  readonly owner: OwnerLink;
  readonly caller: Caller;
  readonly codec: Codec;
  readonly clock: Clock;
}

/** How a replica follows an owner of some release. */
export interface FollowingStrategy {
  /** Takes the owner's messages in order, and ignores those that are not about the cache. */
  receive(message: Message): void;
  /** Once the owner is ready, gives it the writes that it lacks. Rejects if that needs a new connection. */
  offer(): Promise<void>;
}
