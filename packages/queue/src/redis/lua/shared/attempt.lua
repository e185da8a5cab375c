-- For the scripts of a running attempt. Returns 'lost', and writes nothing, if the attempt no longer has the job.
--@include job.lua
--@include ../../bullmq/lua/shared/tickets.lua
--@param token string         The token of the ticket's lock
--@param attempt string       The attempt's number
--@param lockDuration string  Milliseconds
--@param offset number        How many events the attempt has sent before these
--@param events list

local job = readHash(jobKey, 'state', 'token', 'attempt', 'ticket', 'written', 'readers', 'cacheKey')
if job.token ~= token or job.attempt ~= attempt then return 'lost' end
if not keepLock(job.ticket, token, lockDuration) then return 'lost' end

-- Appends the events that are not stored yet, so a command that is sent again is harmless. Says whether there were any.
local function appendNewEvents()
  local alreadyStored = job.written - offset
  if isFinal(job.state) or alreadyStored >= #events then return false end
  pushEvents(events, math.max(alreadyStored, 0) + 1)
  call('HSET', jobKey, 'written', offset + #events)
  return true
end
