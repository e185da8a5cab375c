-- Cancels an unfinished job, and returns {its ticket for the client to remove, 1 if it has dependents to tell}.
-- Returns nil for any other job.
--@include ../shared/job.lua
--@include ../shared/ticketless.lua
--@param outcome string  Packed
--@param message string

local job = readHash(jobKey, 'state', 'ticket', 'worker')
if not job.state or isFinal(job.state) then return nil end
settle('cancelled', outcome, retention(), {code = 'CANCELLED', message = message})
listWithoutTicket(id)
if job.worker then call('PUBLISH', prefix .. 'wake:' .. job.worker, jobChanged) end
return {job.ticket, hasEndedNode and 1 or 0}
