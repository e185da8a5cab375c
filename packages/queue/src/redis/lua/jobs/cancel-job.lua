-- Cancels an unfinished job, and returns its ticket for the client to remove. Returns nil for any other job.
--@include ../shared/job.lua
--@param outcome string  Packed
--@param message string

local job = readHash(jobKey, 'state', 'ticket', 'worker')
if not job.state or isFinal(job.state) then return nil end
settle('cancelled', outcome, retention(), 'CANCELLED', message)

-- Jobs are listed by their tickets, so those that lose theirs need a list of their own.
local cancelledKey = prefix .. 'cancelled'
call('LPUSH', cancelledKey, id)
call('LTRIM', cancelledKey, 0, 999)
call('PEXPIRE', cancelledKey, retention())

if job.worker then call('PUBLISH', prefix .. 'wake:' .. job.worker, jobChanged) end
return job.ticket
