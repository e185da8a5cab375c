-- Completes a job's ticket, whose lock the caller has checked. It leaves the keys as BullMQ's own script would, in a
-- third of the commands, as our tickets have no parent, no children and no twin.
--@include tickets.lua
--@constant FINISHED_TICKETS

local TRIM_EVERY = 50

-- `count` is how many jobs have completed so far.
local function completeTicket(ticket, attemptsMade, count)
  local key, completedKey = bullKey(ticket), bullKey('completed')
  call('DEL', key .. ':lock')
  call('LREM', bullKey('active'), '-1', ticket)
  call('HSET', key, 'returnvalue', 'null', 'finishedOn', now(), 'atm', attemptsMade)
  call('ZADD', completedKey, now(), ticket)
  call('XADD', bullKey('events'), '*', 'event', 'completed', 'jobId', ticket, 'returnvalue', 'null', 'prev', 'active')
  if count % TRIM_EVERY ~= 0 then return end
  local excess = math.min(call('ZCARD', completedKey) + TRIM_EVERY - FINISHED_TICKETS, FINISHED_TICKETS)
  if excess <= 0 then return end
  local oldest = call('ZRANGE', completedKey, 0, excess - 1)
  call('ZREMRANGEBYRANK', completedKey, 0, excess - 1)
  for i = 1, #oldest do oldest[i] = bullKey(oldest[i]) end
  call('DEL', unpack(oldest))
end
