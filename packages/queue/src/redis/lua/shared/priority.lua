-- For scripts that reorder tickets.
--@include tickets.lua
--@bullmq changePriority

-- Gives a ticket a priority, by BullMQ's own script. One that waits becomes the first of that priority.
local function setPriority(ticket, priority)
  local p = bullPrefix
  local keys = {p .. 'wait', p .. 'paused', p .. 'meta', p .. 'prioritized', p .. 'active', p .. 'pc', p .. 'marker'}
  changePriority(keys, {priority, p, ticket, '1'})
end
