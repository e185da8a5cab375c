-- Returns {the values of STATUS_FIELDS, events, outcome}, or nil if there is no such job.
-- An unfinished job whose ticket is gone is ended first, as no worker will ever end it.
--@include ../shared/job.lua
--@include ../shared/ticketless.lua
--@constant STATUS_FIELDS
--@param after string?     How many events to skip. Without it, none is returned
--@param withOutcome flag
--@param listenAs string?  'readers' or 'waiters'
--@param channel string    The client's

local job = readHash(jobKey, 'state', 'ticket', 'createdAt', 'v', 'reads')
if not job.state then return nil end
if not isFinal(job.state) and tonumber(job.v) == FORMAT then
  if isTicketGone(job.ticket) and not mayYetGetTicket(job) then
    settleWithoutTicket(job.ticket)
  elseif listenAs then
    listen(jobKey, listenAs, channel)
  end
end

local status = readHash(jobKey, unpack(STATUS_FIELDS))
if status.state == 'delayed' and status.dueAt and status.dueAt - now() <= 0 then status.state = 'queued' end
local withEvents = after and (listenAs ~= 'waiters' or isFinal(status.state))
return {
  valuesOf(status, STATUS_FIELDS),
  withEvents and call('LRANGE', eventsKey, after, -1) or {},
  withOutcome and fetch(jobKey, 'outcome'),
}
