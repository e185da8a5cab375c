-- Starts an attempt at a job whose ticket a worker has taken. Returns one of:
--   {'run', attempt, milliseconds waited, call, cache entry}
--   {'follow', milliseconds for which an identical cached call has been running}
--   {'settled'} or {'lost'}
--@include ../shared/job.lua
--@include ../../bullmq/lua/shared/tickets.lua
--@param ticket string
--@param token string        The token of the ticket's lock
--@param worker string
--@param fingerprint string  Of the worker's code
--@param claim string        Tells a command that is sent again from a new attempt: BullMQ reuses its tokens

local job = readHash(jobKey, 'state', 'ticket', 'attempt', 'claim', 'readers', 'cacheKey', 'refresh', 'createdAt')
local lockKey = lockKeyOf(ticket)
if job.ticket ~= ticket or isFinal(job.state) then return {'settled'} end
if call('GET', lockKey) ~= token then return {'lost'} end

local time, attempt, hit = now(), tonumber(job.attempt), false
if job.cacheKey and job.refresh ~= '1' then
  local name = entryName(fingerprint, job.cacheKey)
  hit = fetchEntry(name)
  if not hit then
    -- One job runs an identical call for all. It leads for as long as it holds its lock.
    local leader = readHash(flightKey(name), 'lock', 'token', 'since')
    if leader.lock and leader.lock ~= lockKey and call('GET', leader.lock) == leader.token then
      return {'follow', time - leader.since}
    end
    call('HSET', flightKey(name), 'v', FORMAT, 'lock', lockKey, 'token', token, 'since', time)
    call('PEXPIRE', flightKey(name), PENDING_MS)
  end
end

if job.claim ~= claim then
  attempt = attempt + 1
  call('HSET', jobKey, 'state', 'running', 'attempt', attempt, 'token', token, 'claim', claim, 'worker', worker,
    'startedAt', time, 'written', 0)
  pushState('running', attempt)
  if job.cacheKey then count(hit and 'hits' or 'misses', 1) end
  wake(job.readers, jobChanged)
end
return {'run', attempt, time - job.createdAt, (fetch(jobKey, 'call')), hit}
