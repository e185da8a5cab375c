-- Leases the deliveries that are due. Returns {milliseconds until the next is, or nil; the deliveries}.
-- Each is {id, attempt, url, node, how the node ended as JSON, when}.
--@include ../shared/nodes.lua
--@param most number
--@param leaseMs number

local deliveriesKey, taken = prefix .. 'deliveries', {}
for _, id in ipairs(call('ZRANGEBYSCORE', deliveriesKey, '-inf', now(), 'LIMIT', 0, most)) do
  local key = prefix .. 'delivery:' .. id
  if call('EXISTS', key) == 1 then
    write('ZADD', 'deliveries', now() + leaseMs, id)
    local attempt = write('HINCRBY', 'delivery:' .. id, 'attempts', 1)
    taken[#taken + 1] = {id, attempt, unpack(call('HMGET', key, 'url', 'node', 'ending', 'endedAt'))}
  else
    call('ZREM', deliveriesKey, id)
  end
end
local nextAt = call('ZRANGE', deliveriesKey, 0, 0, 'WITHSCORES')[2]
return {nextAt and nextAt - now() or false, taken}
