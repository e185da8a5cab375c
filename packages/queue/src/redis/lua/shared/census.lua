-- For scripts about the workers. A hash maps each worker's id to '<last seen> <fingerprint> <info as JSON>'.
--@include common.lua
--@param presumedDeadMs number  How long a worker may be silent

local workersKey = prefix .. 'workers'

local function canRunR(info)
  local readable, allSick = pcall(function()
    local worker = cjson.decode(info)
    return worker.sick and worker.sick.threads >= worker.threads
  end)
  return not (readable and allSick)
end

-- Drops silent workers, publishes the fingerprint that the rest share, and returns their info. With no worker left, the
-- last fingerprint stands. A worker that cannot run R answers no call, so it counts only while no other worker can.
local function census()
  local entries, time, live, shared = call('HGETALL', workersKey), now(), {}, {}
  for i = 1, #entries, 2 do
    local worker, entry = entries[i], entries[i + 1]
    local seen, fingerprint, info = string.match(entry, '^(%d+) (%S+) (.*)$')
    if not seen or time - seen > presumedDeadMs then
      call('HDEL', workersKey, worker)
    else
      live[#live + 1] = info
      local group = canRunR(info) and 'well' or 'sick'
      shared[group] = (shared[group] or fingerprint) == fingerprint and fingerprint or 'mixed'
    end
  end
  local agreed = shared.well or shared.sick
  if agreed then call('HSET', metaKey, 'fingerprint', agreed) end
  return live
end
