-- Adds to this minute what a worker has counted, and the jobs that have ended since any worker last did this.
-- `history:HOUR` is a hash with a field `MINUTE:NAME` for each count.
-- Returns 1 to one worker in each heartbeat, which is then to trim the indexes.
--@include ../shared/common.lua
--@param counts string      JSON
--@param heartbeatMs number

counts = cjson.decode(counts)
for _, state in ipairs({'completed', 'failed', 'cancelled'}) do
  local total, recorded = unpack(call('HMGET', metaKey, state, 'recorded:' .. state))
  -- What ended before the first record belongs to no known minute.
  counts[state] = recorded and (total or 0) - recorded or 0
  if recorded ~= (total or '0') then call('HSET', metaKey, 'recorded:' .. state, total or '0') end
end

local minute = math.floor(now() / 60000)
local key = prefix .. 'history:' .. math.floor(minute / 60)
for name, count in pairs(counts) do
  if count > 0 then call('HINCRBY', key, minute .. ':' .. name, string.format('%d', count)) end
end
call('PEXPIRE', key, DAY_MS + 3600000)

if now() - (call('HGET', metaKey, 'trimmedAt') or 0) < 0.9 * heartbeatMs then return 0 end
call('HSET', metaKey, 'trimmedAt', now())
return 1
