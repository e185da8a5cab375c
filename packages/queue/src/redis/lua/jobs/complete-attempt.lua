-- Ends an attempt that has a result, and completes its ticket by BullMQ's own script.
--@grows
--@include ../shared/ending.lua
--@bullmq moveToFinished
--@constant FINISHED_TICKETS

local p = bullPrefix
local keys = {
  p .. 'wait', p .. 'active', p .. 'prioritized', p .. 'events', p .. 'stalled', p .. 'limiter', p .. 'delayed',
  p .. 'paused', p .. 'meta', p .. 'pc', p .. 'completed', p .. job.ticket, p .. 'metrics:completed', p .. 'marker',
}
local options = cmsgpack.pack({token = token, keepJobs = {count = FINISHED_TICKETS}, maxMetricsSize = ''})
local WITHOUT_NEXT = '0'
moveToFinished(keys, {job.ticket, now(), 'returnvalue', 'null', 'completed', WITHOUT_NEXT, p, options})
return state
