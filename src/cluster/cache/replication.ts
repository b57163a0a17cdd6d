import { versionFits } from '../../registry/conflicts.js';
import type { Connection } from '../backend.js';
import { encode, type Message } from '../messages.js';
import type { Lease } from '../options.js';
import type { Candidate } from '../ownership.js';
import type { Peer, Replication } from '../role.js';
import { FirstReleaseFollower } from './first-release-follower.js';
import { Follower, type Following } from './follower.js';
import { Replica } from './replica.js';
import { type CacheService, Source } from './source.js';

/** Keeps one replica through every change of owner, as the source or as a follower. */
export class CacheReplication implements Replication {
  readonly replica = new Replica();
  /** Set while this replica may still have writes to give to the owner. It never rejects. */
  offering: Promise<void> | undefined;
  private source: Source | undefined;
  private hasMetOwner = false;
  private levelWithFence: number | undefined;

  constructor(private readonly participant: () => Candidate) {}

  own({ fence }: Lease): CacheService {
    const { key, role, reporter } = this.participant();
    this.hasMetOwner = true;
    this.source = new Source(key, role.version, fence, this.replica, reporter);
    return this.source.service;
  }

  async brief(peer: Peer): Promise<void> {
    await this.source?.brief(peer);
  }

  isNewcomer(): boolean {
    return !this.hasMetOwner;
  }

  isOffering(): boolean {
    return !!this.offering;
  }

  follow(connection: Connection): ReturnType<Replication['follow']> {
    const { key, caller, role } = this.participant();
    const following: Following = { key, caller, connection, replica: this.replica, isOpen: true };
    const isSameTerm = connection.ownerFence !== undefined && connection.ownerFence === this.levelWithFence;
    let follower: Follower | FirstReleaseFollower | undefined = new FirstReleaseFollower(following, isSameTerm);
    const hear = (message: Message): void => {
      if (message[0] !== 'history' && message[0] !== 'ready') follower?.hear(message);
      else if (!versionFits({ version: message[1] ?? undefined }, { version: role.version })) {
        follower = undefined;
        if (message[0] === 'history') connection.send(encode(['pull', null], key));
      } else if (message[0] === 'history') follower = new Follower(following, message[2], message[3], message[4]);
      else if (follower) this.awaitOffer(follower.offer(), following);
    };
    this.source = undefined;
    return { hear, end: () => Object.assign(following, { isOpen: false }) };
  }

  private awaitOffer(offer: Promise<void>, following: Following): void {
    const { connection } = following;
    const offering = offer
      .then(
        () => {
          if (following.isOpen) this.levelWithFence = connection.ownerFence;
        },
        // The next connection begins the comparison again.
        () => connection.close(),
      )
      .then(() => {
        if (this.offering === offering) this.offering = undefined;
      });
    this.offering = offering;
    this.hasMetOwner = true;
  }
}
