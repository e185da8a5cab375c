-- Takes the next ticket. If its job is prefetchable, starts that job, and takes more ahead.
-- Returns {milliseconds until a ticket may be due or 0, 1 if the queue has a global concurrency, tickets...}.
-- Each ticket is as `takerOf` gives it, and then has what `startAttempt` gave, if its job was started.
--@include ../shared/starting.lua
--@include ../shared/taking.lua
--@include ../shared/priority.lua
--@param most number
--@param worker string

local takeNext = takerOf(bullPrefix)

-- The id of a ticket's job, if that is prefetchable. The client says so in the field `light`.
local function prefetchableJobOf(data, stalls)
  return not stalls and string.match(data or '', '^{"v":1,"job":"([^"\\]+)","cached":false,"light":true}$') or false
end

-- A call that put-call-first.lua moved has no priority while it waits. Its next attempt has its own again.
local function restorePriority(ticket, fields)
  local given = fields.priority == '0' and string.match(fields.opts or '', '"priority":([1-9]%d*)')
  if given then setPriority(ticket, given) end
end

-- A ticket that is taken ahead would count against BullMQ's limits while it does not run, and twice if it goes back.
local concurrency, rateLimit = unpack(call('HMGET', bullKey('meta'), 'concurrency', 'max'))
if concurrency or rateLimit then most = 1 end

local reply = {0, concurrency and 1 or 0}
for count = 1, most do
  local taken, fields, dueInMs = takeNext()
  if not taken then
    reply[1] = dueInMs
    break
  end
  local ticket = taken[1]
  reply[#reply + 1] = taken
  restorePriority(ticket, fields)
  local id = prefetchableJobOf(fields.data, fields.stc)
  if not id then break end
  selectJob(id)
  taken[7] = startAttempt({ticket = ticket, token = token, worker = worker, isAhead = count > 1, isPrefetchable = true})
  -- Only `wait` is looked at. Tickets with a priority are not in it, and BullMQ would hand those back out of order.
  local following = count < most and call('LINDEX', bullKey('wait'), '-1')
  if not following or not prefetchableJobOf(unpack(call('HMGET', bullKey(following), 'data', 'stc'))) then break end
end
return reply
