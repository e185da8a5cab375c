-- Stores a job and adds its ticket. Returns 0 if its id belongs to another call, and otherwise 1.
--@grows
--@include ../shared/job.lua
--@include ../../bullmq/lua/shared/adding.lua
--@constant ENVELOPE_FORMAT
--@param ticket string
--@param name string
--@param packedCall string  Packed or staged
--@param digest string?     Of the call, if the caller chose the id
--@param cacheKey string?
--@param refresh flag       Whether to run even if the cache has the result
--@param delay number       Milliseconds
--@param channel string     The client's, to wake when the job ends
--@param data string        The ticket's, as JSON
--@param options string     BullMQ's, as JSON
--@param isScheduled flag   Whether they have a delay or a priority
--@param timestamp string   The client's clock

local known = readHash(jobKey, 'ticket', 'digest', 'state', 'attempt', 'reads')
if known.ticket then
  if known.digest ~= digest then return 0 end
  if isFinal(known.state) then return 1 end
  listen(jobKey, 'waiters', channel)
  -- A client of release 0.1 may have been cut off before it added the ticket.
  if not known.reads and known.attempt == '0' and call('EXISTS', bullKey(known.ticket)) == 0 then
    addTicket(known.ticket, name, data, options, isScheduled, timestamp)
  end
  return 1
end

local state = delay > 0 and 'delayed' or 'queued'
store(jobKey, 'call', packedCall, 'v', FORMAT, 'reads', ENVELOPE_FORMAT, 'ticket', ticket, 'name', name,
  'state', state, 'attempt', '0', 'createdAt', now(), 'waiters', ' ' .. channel)
if digest then call('HSET', jobKey, 'digest', digest) end
if delay > 0 then call('HSET', jobKey, 'dueAt', now() + delay) end
if cacheKey then
  call('HSET', jobKey, 'cacheKey', cacheKey, 'refresh', refresh and 1 or 0)
  if delay == 0 then
    call('SADD', wantedKey(cacheKey), id)
    call('PEXPIRE', wantedKey(cacheKey), PENDING_MS)
  end
end
pushState(state, '1')
keepFor(string.format('%d', PENDING_MS + delay))
addTicket(ticket, name, data, options, isScheduled, timestamp)
return 1
