-- Returns the number of unfinished items of all batches, and forgets the batches that have expired.
--@include ../shared/common.lua

local unfinishedKey, items = prefix .. 'batches', 0
for _, id in ipairs(call('SMEMBERS', unfinishedKey)) do
  local batch = readHash(prefix .. 'batch:' .. id, 'total', 'completed', 'failed')
  if batch.total then
    items = items + batch.total - batch.completed - batch.failed
  else
    call('SREM', unfinishedKey, id)
  end
end
return items
