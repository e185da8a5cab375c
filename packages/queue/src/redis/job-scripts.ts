import { script } from './script.js';
import { STAGING } from './staging.js';

export const STATUS_FIELDS = 'v name state attempt createdAt startedAt finishedAt worker dueAt code message'.split(' ');

/** How long a job may lack its ticket, when another process is still submitting it. */
export const SUBMIT_GRACE_MS = 10_000;

const REMOVED = 'The job was removed from the queue.';
const NEVER_QUEUED = 'The job was never queued, as its client was cut off while sending it. Send it again.';

// ARGV[1] is always the job's id.
const JOB = `
local id = ARGV[1]
local job, events = P .. 'job:' .. id, P .. 'events:' .. id
${STAGING}
local function isFinal(state) return state == 'completed' or state == 'failed' or state == 'cancelled' end
local function stateEvent(state, attempt)
  return '{"type":"state","state":"' .. state .. '","attempt":' .. math.max(attempt, 1) .. '}'
end
local function push(from)
  for i = from, #ARGV, 1000 do call('RPUSH', events, unpack(ARGV, i, math.min(i + 999, #ARGV))) end
end
local function keep(ms)
  call('PEXPIRE', job, ms)
  call('PEXPIRE', events, ms)
end
local function settle(state, outcome, code, message, ttl)
  local f = call('HMGET', job, 'attempt', 'readers', 'waiters', 'cacheKey', 'written')
  store('outcome', outcome)
  call('HSET', job, 'state', state, 'finishedAt', now())
  if code ~= '' then call('HSET', job, 'code', code, 'message', message) end
  call('HDEL', job, 'call', 'readers', 'waiters')
  call('RPUSH', events, stateEvent(state, f[1]))
  keep(ttl)
  if f[4] then call('SREM', P .. 'wanted:' .. f[4], id) end
  count(state, 1)
  wake(f[2], 'job:' .. id)
  -- A small value with no output rides along, which spares its waiter a read.
  local enclosed = state == 'completed' and f[5] == '0' and #outcome <= 4096 and not isStaged(outcome)
  wake(f[3], 'job:' .. id .. (enclosed and '\\n' .. outcome or ''))
end
`;

// For a running attempt: ARGV[2] is its lock token, ARGV[3] its number, ARGV[4] the lock's duration.
const ATTEMPT = `${JOB}
local f = call('HMGET', job, 'state', 'token', 'attempt', 'ticket', 'written', 'readers', 'cacheKey')
local state, token, bull = f[1], ARGV[2], P .. 'bull:' .. string.match(P, '{(.*)}') .. ':'
if f[2] ~= token or f[3] ~= ARGV[3] then return 'lost' end
local lock = bull .. f[4] .. ':lock'
local holder = call('GET', lock)
if holder ~= token then
  -- A lock that ran out during an outage is taken back, if the job was given to no one else.
  if holder or not call('LPOS', bull .. 'active', f[4]) then return 'lost' end
  call('SET', lock, token, 'PX', ARGV[4])
  call('SREM', bull .. 'stalled', f[4])
end
-- Appends the events from ARGV[from] on. The offset makes a command that is sent again harmless.
local function write(offset, from)
  local skip = f[5] - offset
  if isFinal(state) or from + skip > #ARGV then return false end
  push(from + math.max(skip, 0))
  call('HSET', job, 'written', offset + #ARGV - from + 1)
  return true
end
`;

/**
 * id, ticket, name, call, digest, cacheKey, refresh, delay, channel.
 * A job with a chosen id has `queueingAt` until its ticket is known to be there, which tells a ticket that was never
 * added from one that someone removed.
 */
export const CREATE = script(
  'create',
  `${JOB}
local known = call('HMGET', job, 'ticket', 'digest', 'state', 'queueingAt', 'attempt', 'message')
if known[1] then
  if (known[2] or '') ~= ARGV[5] then return {'taken'} end
  if not isFinal(known[3]) then
    if known[4] then call('HSET', job, 'queueingAt', now()) end
    listen(job, 'waiters', ARGV[9])
    return {'known', known[1]}
  end
  -- An earlier release gives the same reason for any ticket that is missing.
  local missed = known[6] == '${NEVER_QUEUED}' or known[6] == '${REMOVED}'
  if not (known[4] and known[5] == '0' and missed) then return {'final'} end
  call('DEL', job, events)
  count('cancelled', -1)
end
local time, delay = now(), tonumber(ARGV[8])
local state = delay > 0 and 'delayed' or 'queued'
store('call', ARGV[4])
call('HSET', job, 'v', FORMAT, 'ticket', ARGV[2], 'name', ARGV[3], 'state', state, 'attempt', 0,
  'createdAt', time, 'waiters', ' ' .. ARGV[9])
if ARGV[5] ~= '' then call('HSET', job, 'digest', ARGV[5], 'queueingAt', time) end
if delay > 0 then call('HSET', job, 'dueAt', time + delay) end
if ARGV[6] ~= '' then
  call('HSET', job, 'cacheKey', ARGV[6], 'refresh', ARGV[7])
  if delay == 0 then
    call('SADD', P .. 'wanted:' .. ARGV[6], id)
    call('PEXPIRE', P .. 'wanted:' .. ARGV[6], PENDING)
  end
end
call('RPUSH', events, stateEvent(state, 1))
keep(PENDING + delay)
return {'new', ARGV[2]}`,
  { grows: true },
);

/** id, ticket */
export const QUEUED = script(
  'queued',
  `${JOB}
local f = call('HMGET', job, 'ticket', 'message')
-- A client that was only slow may add its ticket after a reader has given the job up.
if f[1] == ARGV[2] and f[2] ~= '${NEVER_QUEUED}' then call('HDEL', job, 'queueingAt') end`,
);

/** id, name, outcome, events… */
export const CREATE_COMPLETED = script(
  'createCompleted',
  `${JOB}
if call('EXISTS', job) == 1 then return end
call('HSET', job, 'v', FORMAT, 'name', ARGV[2], 'attempt', 0, 'createdAt', now())
push(4)
settle('completed', ARGV[3], '', '', retention())`,
  { grows: true },
);

/** id, after (-1 for no events), outcome wanted, listener field, channel, grace */
export const READ = script(
  'read',
  `${JOB}
local f = call('HMGET', job, 'state', 'ticket', 'createdAt', 'v', 'queueingAt', 'attempt')
if not f[1] then return nil end
if not isFinal(f[1]) and tonumber(f[4]) == FORMAT then
  local ticket = P .. 'bull:' .. string.match(P, '{(.*)}') .. ':' .. f[2]
  local gone = call('EXISTS', ticket) == 0 or call('HEXISTS', ticket, 'finishedOn') == 1
  if f[5] and not gone then call('HDEL', job, 'queueingAt') end
  local neverQueued = f[5] and f[6] == '0'
  if gone and now() >= (neverQueued and f[5] + ${SUBMIT_GRACE_MS} or f[3] + ARGV[6]) then
    local state, code, message = 'cancelled', 'CANCELLED', neverQueued and '${NEVER_QUEUED}' or '${REMOVED}'
    local reason = call('HGET', ticket, 'failedReason')
    if reason then
      local refusal = string.match(reason, '^INVALID_CALL: (.*)')
      state, code, message = 'failed', refusal and 'INVALID_CALL' or 'UNAVAILABLE', refusal or reason
    end
    settle(state, string.char(FORMAT) .. cmsgpack.pack({failure = {code = code, message = message}}), code, message, retention())
  elseif ARGV[4] ~= '' then
    listen(job, ARGV[4], ARGV[5])
  end
end
local status = call('HMGET', job, '${STATUS_FIELDS.join("', '")}')
local wanted = ARGV[2] ~= '-1' and (ARGV[4] ~= 'waiters' or isFinal(status[3]))
return {status, wanted and call('LRANGE', events, ARGV[2], -1) or {}, ARGV[3] == '1' and fetch('outcome')}`,
);

/** id, outcome, message. Returns the ticket of a job that was unfinished. As that goes, the job is listed apart. */
export const CANCEL = script(
  'cancel',
  `${JOB}
local f = call('HMGET', job, 'state', 'ticket', 'worker')
-- Even a job that was given up as never queued must not run when it is sent again.
call('HDEL', job, 'queueingAt')
if not f[1] or isFinal(f[1]) then return nil end
settle('cancelled', ARGV[2], 'CANCELLED', ARGV[3], retention())
call('LPUSH', P .. 'cancelled', id)
call('LTRIM', P .. 'cancelled', 0, 999)
call('PEXPIRE', P .. 'cancelled', retention())
if f[3] then call('PUBLISH', P .. 'wake:' .. f[3], 'job:' .. id) end
return f[2]`,
);

/**
 * id, token, ticket, worker, fingerprint, claim.
 * The claim tells a command that is sent again from a new attempt: BullMQ keeps one token for job after job.
 */
export const START = script(
  'start',
  `${JOB}
local f = call('HMGET', job, 'state', 'ticket', 'attempt', 'claim', 'readers', 'cacheKey', 'refresh', 'createdAt')
local token, lock = ARGV[2], P .. 'bull:' .. string.match(P, '{(.*)}') .. ':' .. ARGV[3] .. ':lock'
if f[2] ~= ARGV[3] or isFinal(f[1]) then return {'settled'} end
if call('GET', lock) ~= token then return {'lost'} end
local time, attempt, hit = now(), tonumber(f[3]), false
if f[6] and f[7] ~= '1' then
  local key = ARGV[5] .. ':' .. f[6]
  hit = call('GET', P .. 'cache:' .. key)
  if not hit then
    -- One job runs an identical call for all. It leads for as long as it holds its lock.
    local flight = call('HMGET', P .. 'flight:' .. key, 'lock', 'token', 'since')
    if flight[1] and flight[1] ~= lock and call('GET', flight[1]) == flight[2] then return {'follow', time - flight[3]} end
    call('HSET', P .. 'flight:' .. key, 'v', FORMAT, 'lock', lock, 'token', token, 'since', time)
    call('PEXPIRE', P .. 'flight:' .. key, PENDING)
  end
end
if f[4] ~= ARGV[6] then
  attempt = attempt + 1
  call('HSET', job, 'state', 'running', 'attempt', attempt, 'token', token, 'claim', ARGV[6], 'worker', ARGV[4],
    'startedAt', time, 'written', 0)
  call('RPUSH', events, stateEvent('running', attempt))
  if f[6] then count(hit and 'hits' or 'misses', 1) end
  wake(f[5], 'job:' .. id)
end
return {'run', attempt, time - f[8], fetch('call'), hit}`,
);

/** …, offset, events…. With no events it only asks whether to go on. */
export const APPEND = script(
  'append',
  `${ATTEMPT}
if write(ARGV[5], 6) then wake(f[6], 'job:' .. id) end
if not isFinal(state) then
  keep(PENDING)
  return 'go'
end
-- A cancelled job runs on while other callers wait for the same cached call.
return f[7] and call('EXISTS', P .. 'wanted:' .. f[7]) == 1 and 'go' or 'stop'`,
);

/** …, state, outcome, code, message, ttl, cache key, cache entry, cache ttl, flight key, offset, events… */
const END = `${ATTEMPT}
write(ARGV[14], 15)
if ARGV[10] ~= '' then call('SET', P .. 'cache:' .. ARGV[10], ARGV[11], 'PX', ARGV[12]) end
if ARGV[13] ~= '' and call('HGET', P .. 'flight:' .. ARGV[13], 'lock') == lock then call('DEL', P .. 'flight:' .. ARGV[13]) end
if isFinal(state) then return state end
if isFinal(ARGV[5]) then
  settle(ARGV[5], ARGV[6], ARGV[7], ARGV[8], ARGV[9])
elseif state == 'running' then
  call('HSET', job, 'state', ARGV[5])
  call('HDEL', job, 'dueAt')
  call('RPUSH', events, stateEvent(ARGV[5], ARGV[3] + 1))
  wake(f[6], 'job:' .. id)
end
return ARGV[5]`;

export const COMPLETE = script('complete', END, { grows: true });
export const END_OTHERWISE = script('end', END);
