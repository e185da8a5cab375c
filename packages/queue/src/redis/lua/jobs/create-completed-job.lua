-- Stores a job that the cache has answered. It needs no ticket.
--@grows
--@include ../shared/job.lua
--@param name string
--@param output string
--@param packedCall string?  If it is small
--@param outcome string  Packed or staged
--@param events list

if call('EXISTS', jobKey) == 1 then return end
call('HSET', jobKey, 'v', FORMAT, 'name', name, 'output', output, 'attempt', 0, 'createdAt', now())
if packedCall then call('HSET', jobKey, 'call', packedCall) end
addToIndex('job', id)
pushEvents(events, 1)
settle('completed', outcome, retention())
