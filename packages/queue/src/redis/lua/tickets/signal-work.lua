-- Wakes a worker if any ticket waits. That is all that BullMQ's script for resuming does to a queue that is not paused.
--@include ../shared/tickets.lua
--@bullmq pause

local p = bullPrefix
if call('HEXISTS', p .. 'meta', 'paused') == 1 then return end
local keys = {p .. 'paused', p .. 'wait', p .. 'meta', p .. 'prioritized', p .. 'events', p .. 'delayed', p .. 'marker'}
local WITHOUT_EVENT = '0'
pause(keys, {'resumed', WITHOUT_EVENT})
