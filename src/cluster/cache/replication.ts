import { versionFits } from '../../registry/conflicts.js';
import type { Connection } from '../backend.js';
import { encode, type Message } from '../messages.js';
import type { Lease } from '../options.js';
import type { Candidate } from '../ownership.js';
import type { Peer, Replication } from '../role.js';
import { FirstReleaseFollower } from './first-release-follower.js';
import { Follower, type Following } from './follower.js';
import { type OtherReplicas, Rejoining } from './rejoining.js';
import { Replica } from './replica.js';
import { type CacheService, Source } from './source.js';

/** How soon after a handover the next owner is usually ready. */
const NEXT_OWNER_MS = 300;

/** Keeps one replica through every change of owner, as the source or as a follower. */
export class CacheReplication implements Replication {
  readonly replica = new Replica();
  /** Set while this replica may still have writes to give to the owner. It never rejects. */
  offering: Promise<void> | undefined;
  private source: Source | undefined;
  private hasMetOwner = false;
  /** Between two owners, until when this replica stays to meet the next, which would otherwise wait for it in vain. */
  private expectedUntil = 0;
  private otherReplicas: OtherReplicas = 0;
  private rejoining = new Rejoining(0);
  /** Whether the last owner left in good order, and so had sent its writes to every replica. */
  private wasHandedOver = false;
  private levelWithFence: number | undefined;

  constructor(private readonly participant: () => Candidate) {}

  own({ fence }: Lease): CacheService {
    const { key, role, reporter } = this.participant();
    this.hasMetOwner = true;
    this.expectedUntil = 0;
    this.rejoining = new Rejoining(this.otherReplicas);
    this.wasHandedOver = this.otherReplicas !== 'unknown';
    this.otherReplicas = 'unknown';
    this.source = new Source(key, role.version, fence, this.replica, reporter);
    return this.source.service;
  }

  async brief(peer: Peer): Promise<void> {
    await this.source?.brief(peer);
    if (peer.isOpen) this.rejoining.noteArrival();
  }

  awaitsReplicas(): boolean {
    const mayHaveNews = this.wasHandedOver ? !!this.source?.hasNewWrites : this.replica.known.size > 0;
    return mayHaveNews && this.rejoining.isUnderWay();
  }

  hasOnlyCopy(): boolean {
    return !!this.source?.hasNewWrites && this.rejoining.areAllMissing();
  }

  missingReplicas(): number {
    return this.rejoining.missing();
  }

  isNewcomer(): boolean {
    return !this.hasMetOwner;
  }

  isNeeded(): boolean {
    return !!this.offering || performance.now() < this.expectedUntil;
  }

  follow(connection: Connection): ReturnType<Replication['follow']> {
    const { key, caller, role } = this.participant();
    const following: Following = { key, caller, connection, replica: this.replica, isOpen: true };
    const isSameTerm = connection.ownerFence !== undefined && connection.ownerFence === this.levelWithFence;
    let follower: Follower | FirstReleaseFollower | undefined = new FirstReleaseFollower(following, isSameTerm);
    const hear = (message: Message): void => {
      if (message[0] === 'leaving') this.noteFarewell(message[2]);
      else if (message[0] !== 'history' && message[0] !== 'ready') follower?.hear(message);
      else if (!versionFits({ version: message[1] ?? undefined }, { version: role.version })) {
        follower = undefined;
        if (message[0] === 'history') connection.send(encode(['pull', null], key));
      } else if (message[0] === 'history') follower = new Follower(following, message[2], message[3], message[4]);
      else if (follower) this.awaitOffer(follower.offer(), following);
    };
    this.source = undefined;
    this.otherReplicas = 'unknown';
    return { hear, end: () => Object.assign(following, { isOpen: false }) };
  }

  private noteFarewell(otherReplicas: number | undefined): void {
    this.otherReplicas = otherReplicas ?? 'unknown';
    if (otherReplicas) this.expectedUntil = performance.now() + NEXT_OWNER_MS;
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
    this.expectedUntil = 0;
  }
}
