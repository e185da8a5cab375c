-- What our scripts read of BullMQ's keys.
--@include common.lua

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
