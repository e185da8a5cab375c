-- Checks some objects that are due. Returns {1 if more may be due, the entries of those whose owner has let them go}.
-- A name is never used twice, so such an object can have no new use. Its entry stays until a worker has removed it.
--@include ../shared/common.lua

local MOST, SOONEST_MS, LATEST_MS, REMOVAL_MS = 100, 2000, 60000, 60000

-- A pointer starts with its object's name. The rest of its value is in the object, so it is small.
local function pointerAt(key, field)
  return (field == '' and call('GETRANGE', key, 0, 1000) or call('HGET', key, field)) or ''
end

local objectsKey, garbage = prefix .. 'objects', {}
local due = call('ZRANGEBYSCORE', objectsKey, '-inf', now(), 'LIMIT', 0, MOST)
for _, entry in ipairs(due) do
  local name, field, key = string.match(entry, '^(%S+) (%S*) (.*)$')
  key = prefix .. key
  if string.find(pointerAt(key, field), name, 1, true) then
    local ttl = call('PTTL', key)
    call('ZADD', objectsKey, now() + (ttl < 0 and LATEST_MS or math.min(math.max(ttl, SOONEST_MS), LATEST_MS)), entry)
  else
    call('ZADD', objectsKey, now() + REMOVAL_MS, entry)
    garbage[#garbage + 1] = entry
  end
end
return {#due == MOST and 1 or 0, garbage}
