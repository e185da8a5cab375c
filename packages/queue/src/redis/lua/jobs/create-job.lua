-- Stores a job, whose ticket the client adds next. Returns {'new' or 'known', ticket}, {'final'} or {'taken'}.
-- A job with a chosen id has `queueingAt` until its ticket is known to be there, which tells a ticket that was never
-- added from one that someone removed.
--@grows
--@include ../shared/job.lua
--@param ticket string
--@param name string
--@param packedCall string  Packed or staged
--@param digest string?     Of the call, if the caller chose the id
--@param cacheKey string?
--@param refresh flag       Whether to run even if the cache has the result
--@param delay number       Milliseconds
--@param channel string     The client's, to wake when the job ends

local known = readHash(jobKey, 'ticket', 'digest', 'state', 'queueingAt', 'attempt', 'message')
if known.ticket then
  if known.digest ~= digest then return {'taken'} end
  if not isFinal(known.state) then
    if known.queueingAt then call('HSET', jobKey, 'queueingAt', now()) end
    listen(jobKey, 'waiters', channel)
    return {'known', known.ticket}
  end
  -- An earlier release gives the reason REMOVED for any ticket that is missing.
  local lackedTicket = known.message == NEVER_QUEUED or known.message == REMOVED
  if not (known.queueingAt and known.attempt == '0' and lackedTicket) then return {'final'} end
  call('DEL', jobKey, eventsKey)
  count('cancelled', -1)
end

local time, state = now(), delay > 0 and 'delayed' or 'queued'
store(jobKey, 'call', packedCall)
call('HSET', jobKey, 'v', FORMAT, 'ticket', ticket, 'name', name, 'state', state, 'attempt', 0,
  'createdAt', time, 'waiters', ' ' .. channel)
if digest then call('HSET', jobKey, 'digest', digest, 'queueingAt', time) end
if delay > 0 then call('HSET', jobKey, 'dueAt', time + delay) end
if cacheKey then
  call('HSET', jobKey, 'cacheKey', cacheKey, 'refresh', refresh and 1 or 0)
  if delay == 0 then
    call('SADD', wantedKey(cacheKey), id)
    call('PEXPIRE', wantedKey(cacheKey), PENDING_MS)
  end
end
pushState(state, 1)
keepFor(PENDING_MS + delay)
return {'new', ticket}
