import type { Redis } from './client.js';
import { notListening, withRemedy } from './faults.js';

export const RENEWALS_PER_LEASE = 4;

// KEYS[1] is the lease, whose value is "<fence> <holder's inbox>". KEYS[2] is the last fence.
// A lease is taken and renewed only on the server where its holder listens; anywhere else the reply is NOT_SUBSCRIBED.

const NOT_SUBSCRIBED = '-1';

/** The server's clock is the fence's floor, so that the fence rises after Redis comes back empty. */
const SEEK = `
local lease, left = redis.call('GET', KEYS[1]), redis.call('PTTL', KEYS[1])
if lease then return {lease, left, redis.call('PUBSUB', 'NUMSUB', string.match(lease, ' (.*)'))[2]} end
local last = redis.call('GET', KEYS[2])
if ARGV[3] == 'look' or (ARGV[3] ~= 'take' and not last) then return {} end
if redis.call('PUBSUB', 'NUMSUB', ARGV[1])[2] == 0 then return {${NOT_SUBSCRIBED}} end
local now = redis.call('TIME')
local fence = string.format('%.0f', math.max((tonumber(last) or 0) + 1, now[1] * 1000000 + now[2]))
lease = fence .. ' ' .. ARGV[1]
redis.call('SET', KEYS[2], fence)
redis.call('SET', KEYS[1], lease, 'PX', ARGV[2])
return {lease, ARGV[2], 1}`;

const IF_HOLDER = "if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end";

const RENEW = `${IF_HOLDER}
if redis.call('PUBSUB', 'NUMSUB', string.match(ARGV[1], ' (.*)'))[2] == 0 then return ${NOT_SUBSCRIBED} end
return redis.call('PEXPIRE', KEYS[1], ARGV[2])`;

const RELEASE = `${IF_HOLDER} return redis.call('DEL', KEYS[1])`;

const POST = `${IF_HOLDER}
if redis.call('PUBSUB', 'NUMSUB', ARGV[2])[2] == 0 then return 0 end
redis.call('PUBLISH', ARGV[2], ARGV[3])
return 1`;

export interface CurrentLease {
  /** The value of the lease's key. */
  lease: string;
  fence: number;
  /** The holder's inbox. */
  holder: string;
  leftMs: number;
  isListening: boolean;
}

export function holderOf(lease: string): string {
  return lease.slice(lease.indexOf(' ') + 1);
}

/** The atomic steps on one key's lease. A client may be set to give replies as text or bytes, so each is converted. */
export class LeaseScripts {
  private readonly keys: string[];

  constructor(
    private readonly redis: Redis,
    prefix: string,
    key: string,
    readonly leaseMs: number,
  ) {
    this.keys = ['lease', 'fence'].map((part) => `${prefix}:${part}:${key}`);
  }

  /** Returns the current lease. If nobody holds it, `ifVacant` decides whether `inbox` takes it first. */
  async seek(inbox: string, ifVacant: 'take' | 'take-unless-wiped' | 'look'): Promise<CurrentLease | undefined> {
    const reply = await this.run(SEEK, [inbox, String(this.leaseMs), ifVacant]);
    const [lease, leftMs, listeners] = reply;
    if (!lease) return undefined;
    return {
      lease,
      fence: Number.parseInt(lease, 10),
      holder: holderOf(lease),
      leftMs: Number(leftMs),
      isListening: Number(listeners) > 0,
    };
  }

  renew(lease: string): Promise<boolean> {
    return this.attempt(RENEW, lease, String(this.leaseMs));
  }

  release(lease: string): Promise<boolean> {
    return this.attempt(RELEASE, lease);
  }

  /** Returns false only if it published nothing. */
  post(lease: string, inbox: string, packet: Buffer): Promise<boolean> {
    return this.attempt(POST, lease, inbox, packet);
  }

  private async attempt(script: string, ...args: (string | Buffer)[]): Promise<boolean> {
    const [reply] = await this.run(script, args);
    return reply === '1';
  }

  private async run(script: string, args: (string | Buffer)[]): Promise<string[]> {
    const rawReply = await this.redis.run(script, this.keys, args).catch(withRemedy);
    const reply = [rawReply].flat().map(String);
    if (reply[0] === NOT_SUBSCRIBED) throw notListening();
    return reply;
  }
}
