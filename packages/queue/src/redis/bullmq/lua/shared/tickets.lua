-- What our scripts know of BullMQ's keys.
--@include ../../../lua/shared/common.lua

local bullPrefix = prefix .. 'bull:' .. string.sub(prefix, #'drover:{' + 1, -#'}:' - 1) .. ':'

-- The key of a ticket, or of one of BullMQ's lists and sets.
local function bullKey(name)
  return bullPrefix .. name
end

-- The key that holds the token of the worker that has the ticket.
local function lockKeyOf(ticket)
  return bullKey(ticket) .. ':lock'
end

-- Whether a ticket will never be handed to a worker: it is missing, or BullMQ is done with it.
local function isTicketGone(ticket)
  local key = bullKey(ticket)
  return call('EXISTS', key) == 0 or call('HEXISTS', key, 'finishedOn') == 1
end

local function failureOfTicket(ticket)
  return call('HGET', bullKey(ticket), 'failedReason')
end

-- Whether `token` holds a ticket's lock. A lock that ran out during an outage is taken back, if the ticket was given
-- to no one else.
local function keepLock(ticket, token, duration)
  local lockKey = lockKeyOf(ticket)
  local holder = call('GET', lockKey)
  if holder == token then return true end
  if holder or not call('LPOS', bullKey('active'), ticket) then return false end
  call('SET', lockKey, token, 'PX', duration)
  call('SREM', bullKey('stalled'), ticket)
  return true
end
