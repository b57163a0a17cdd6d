// KEYS[1] is the lease, whose value is "<fence> <holder's inbox>". KEYS[2] is the last fence.

/**
 * ARGV: inbox, leaseMs, and "take", "take-unless-wiped" or "look". Gives the lease's value, its time left, and 1 if
 * its holder is listening. The server's clock is the fence's floor, so that it rises after Redis comes back empty.
 */
export const SEEK = `
local lease = redis.call('GET', KEYS[1])
if not lease then
  local last = redis.call('GET', KEYS[2])
  if ARGV[3] == 'look' or (ARGV[3] ~= 'take' and not last) then return {} end
  local now = redis.call('TIME')
  local fence = string.format('%.0f', math.max((tonumber(last) or 0) + 1, now[1] * 1000000 + now[2]))
  lease = fence .. ' ' .. ARGV[1]
  redis.call('SET', KEYS[2], fence)
  redis.call('SET', KEYS[1], lease, 'PX', ARGV[2])
end
return {lease, redis.call('PTTL', KEYS[1]), redis.call('PUBSUB', 'NUMSUB', string.match(lease, ' (.*)'))[2]}`;

const IF_HOLDER = "if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end";

export const RENEW: string = `${IF_HOLDER} return redis.call('PEXPIRE', KEYS[1], ARGV[2])`;

export const RELEASE: string = `${IF_HOLDER} return redis.call('DEL', KEYS[1])`;

/** ARGV: lease, inbox, packet. Gives 0 only if it published nothing. */
export const POST: string = `${IF_HOLDER}
if redis.call('PUBSUB', 'NUMSUB', ARGV[2])[2] == 0 then return 0 end
redis.call('PUBLISH', ARGV[2], ARGV[3])
return 1`;
