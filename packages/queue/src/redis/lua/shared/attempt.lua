-- For the scripts of a running attempt. Returns 'lost', and writes nothing, if the attempt no longer has the job.
--@include job.lua
--@include internals.lua
--@param token string         The token of the ticket's lock
--@param attempt string       The attempt's number
--@param lockDuration string  Milliseconds
--@param offset number        How many events the attempt has sent before these
--@param events list

local job = readHash(jobKey, 'state', 'token', 'ticket', unpack(SETTLED_FIELDS))
if job.token ~= token then return 'lost' end
-- The command that completed it, sent again.
if job.state == 'completed' then return job.state end
if not keepLock(job.ticket, token, lockDuration) then return 'lost' end

-- A job that was taken ahead begins with its first write.
if job.attempt ~= attempt and not isFinal(job.state) then
  markRunning(attempt, job.readers)
  job.state, job.attempt, job.written = 'running', attempt, '0'
end

-- Appends the events that are not stored yet, so a command that is sent again is harmless. Says whether there were any.
local function appendNewEvents()
  if isFinal(job.state) then return false end
  local alreadyStored = job.written - offset
  if alreadyStored >= #events then return false end
  pushEvents(events, math.max(alreadyStored, 0) + 1)
  job.written = offset + #events
  call('HSET', jobKey, 'written', job.written)
  return true
end
