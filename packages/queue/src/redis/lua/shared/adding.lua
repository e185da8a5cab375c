-- Adds tickets, by BullMQ's own scripts.
--@include tickets.lua
--@bullmq addStandardJob addPrioritizedJob addDelayedJob

-- `data` and `options` are JSON. A delay counts from `timestamp`.
local function addTicket(ticket, name, data, options, timestamp)
  local p, given = bullPrefix, cjson.decode(options)
  local arguments = {cmsgpack.pack({p, ticket, name, timestamp}), data, cmsgpack.pack(given)}
  local marker, meta, id, events = p .. 'marker', p .. 'meta', p .. 'id', p .. 'events'
  local delayed, completed, active = p .. 'delayed', p .. 'completed', p .. 'active'
  if given.delay then
    addDelayedJob({marker, meta, id, delayed, completed, events}, arguments)
  elseif (given.priority or 0) > 0 then
    addPrioritizedJob({marker, meta, id, p .. 'prioritized', delayed, completed, active, events, p .. 'pc'}, arguments)
  else
    addStandardJob({p .. 'wait', p .. 'paused', meta, id, completed, delayed, active, events, marker}, arguments)
  end
end

-- As `Tickets.addChunks` does. `batch` has its name, key and priority.
local function addChunkTicket(id, batch, from)
  local data = '{"v":' .. FORMAT .. ',"batch":' .. cjson.encode(id) .. ',"from":' .. from .. '}'
  local options = '{"priority":' .. batch.priority .. ',"removeOnComplete":true,"removeOnFail":true,"attempts":0}'
  addTicket(batch.key .. '-' .. from, batch.name .. ' (batch)', data, options, now())
end
