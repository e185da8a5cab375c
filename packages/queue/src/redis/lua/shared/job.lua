-- For scripts about one job. A job is a hash and a list of events.
-- Its `readers` are the channels to wake at each event, and its `waiters` those to wake when it ends.
--@include cache.lua
--@include staging.lua
--@param id string

local jobKey, eventsKey = prefix .. 'job:' .. id, prefix .. 'events:' .. id
local jobChanged = 'job:' .. id

-- These are stored, and compared with what is stored, so their wording must not change.
local REMOVED = 'The job was removed from the queue.'
local NEVER_QUEUED = 'The job was never queued, as its client was cut off while sending it. Send it again.'

local function isFinal(state)
  return state == 'completed' or state == 'failed' or state == 'cancelled'
end

local function pushState(state, attempt)
  call('RPUSH', eventsKey, '{"type":"state","state":"' .. state .. '","attempt":' .. math.max(attempt, 1) .. '}')
end

-- In slices, as `unpack` is limited by Lua's stack.
local function pushEvents(events, first)
  for i = first, #events, 1000 do call('RPUSH', eventsKey, unpack(events, i, math.min(i + 999, #events))) end
end

local function keepFor(ms)
  call('PEXPIRE', jobKey, ms)
  call('PEXPIRE', eventsKey, ms)
end

-- Gives the job its final state. `code` and `message` are those of a failure.
local function settle(state, outcome, ttl, code, message)
  local job = readHash(jobKey, 'attempt', 'readers', 'waiters', 'cacheKey', 'written')
  store(jobKey, 'outcome', outcome)
  call('HSET', jobKey, 'state', state, 'finishedAt', now())
  if code then call('HSET', jobKey, 'code', code, 'message', message) end
  call('HDEL', jobKey, 'call', 'readers', 'waiters')
  pushState(state, job.attempt)
  keepFor(ttl)
  if job.cacheKey then call('SREM', wantedKey(job.cacheKey), id) end
  count(state, 1)
  wake(job.readers, jobChanged)
  -- A small value with no output is sent with the wake-up, which spares its waiter a read.
  local enclose = state == 'completed' and job.written == '0' and #outcome <= 4096 and not isStaged(outcome)
  wake(job.waiters, enclose and jobChanged .. '\n' .. outcome or jobChanged)
end
