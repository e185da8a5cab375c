-- Moves large values into a hash, and leaves them there, without reading them. staging.ts is the other half.
--@include common.lua
--@constant LARGE_BYTES

-- Packed data starts with its format's byte, and the key of a staged hash with the prefix.
local function isStaged(value)
  return string.sub(value, 1, #prefix) == prefix
end

-- Sets a field of a job. A staged hash takes the job's other fields, all but its call, and then the job's key.
local function store(jobKey, field, value)
  if not isStaged(value) then return call('HSET', jobKey, field, value) end
  if call('HEXISTS', value, field) == 0 then error({err = 'TRYAGAIN the staged data is gone'}) end
  for _, name in ipairs(call('HKEYS', jobKey)) do
    if name ~= 'call' then call('HSET', value, name, call('HGET', jobKey, name)) end
  end
  call('RENAME', value, jobKey)
end

-- A field of a job, or 1 if it is large and must be read by a plain command.
local function fetch(jobKey, field)
  return call('HSTRLEN', jobKey, field) > LARGE_BYTES and 1 or call('HGET', jobKey, field)
end
