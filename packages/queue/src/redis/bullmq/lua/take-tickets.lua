-- Takes the next ticket by BullMQ's own script. If it is a light job's, starts that job, and takes more ahead.
-- Returns {when a ticket may next be due or 0, tickets...}. Each is {id, name, data, options, attempts made, stalls},
-- and after those what `startAttempt` gave, if its job was started.
--@include ../../lua/shared/starting.lua
--@bullmq moveToActive
--@param most number
--@param token string
--@param worker string
--@param lockDuration string  Milliseconds
--@param timestamp string     The worker's clock

local p = bullPrefix
local waitKey, prioritizedKey, delayedKey, markerKey = p .. 'wait', p .. 'prioritized', p .. 'delayed', p .. 'marker'
local keys = {
  waitKey, p .. 'active', prioritizedKey, p .. 'events', p .. 'stalled', p .. 'limiter', delayedKey, p .. 'paused',
  p .. 'meta', p .. 'pc', markerKey,
}
local arguments = {p, timestamp, cmsgpack.pack({token = token, lockDuration = lockDuration})}

-- The id of a ticket's job, if its client called it light and it has never stalled.
local function lightJobOf(data, stalls)
  return not stalls and string.match(data or '', '^{"v":1,"job":"([^"\\]+)","cached":false,"light":true}$') or false
end

local reply, expected, id, isAhead = {0}, false, false, false
while true do
  local flat, ticket, limitedMs, dueAt = unpack(moveToActive(keys, arguments))
  if flat == 0 then return #reply > 1 and reply or {limitedMs > 0 and timestamp + limitedMs or dueAt} end
  local fields = {}
  for i = 1, #flat, 2 do fields[flat[i]] = flat[i + 1] end
  local taken = {ticket, fields.name or '', fields.data or '', fields.opts or '', fields.atm or '0', fields.stc or '0'}
  reply[#reply + 1] = taken
  if ticket ~= expected then id = not expected and lightJobOf(fields.data, fields.stc) end
  if id then
    selectJob(id)
    taken[7] = startAttempt({ticket = ticket, token = token, worker = worker, isAhead = isAhead, isLight = true})
    isAhead = isAhead or taken[7][1] == 'run'
  end
  -- No ticket with a priority is taken ahead, as BullMQ would hand those back out of order.
  expected = call('LINDEX', waitKey, '-1')
  if not expected then
    -- BullMQ leaves a marker, which would wake another worker for nothing.
    if call('EXISTS', prioritizedKey, delayedKey) == 0 then call('DEL', markerKey) end
    return reply
  end
  id = id and #reply <= most and lightJobOf(unpack(call('HMGET', p .. expected, 'data', 'stc')))
  if not id then return reply end
end
