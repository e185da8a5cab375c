-- Moves large values into a hash, and leaves them there, without reading them. staging.ts is the other half.
--@include common.lua
--@constant LARGE_BYTES WORDS

-- Packed data starts with its format's byte, and the key of a staged hash with the prefix.
local function isStaged(value)
  return string.sub(value, 1, #prefix) == prefix
end

-- Freeing a large value takes milliseconds. Redis does it in the background only for a hash of more than 64 fields.
local function freeInBackground(key)
  local size, filling = call('HLEN', key), {}
  if size == 0 then return end
  for i = size, 64 do filling[#filling + 1], filling[#filling + 2] = ' ' .. i, '' end
  if #filling > 0 then call('HSET', key, unpack(filling)) end
  call('UNLINK', key)
end

-- Moves all but the call of a job or batch into the hash `fresh`, which then takes its key. The caller sets the expiry.
local function dropCall(key, fresh)
  fresh = fresh or prefix .. 'staged:' .. key
  for _, name in ipairs(call('HKEYS', key)) do
    if not string.find(name, '^call') then call('HSET', fresh, name, call('HGET', key, name)) end
  end
  freeInBackground(key)
  call('RENAME', fresh, key)
end

-- Sets a field of a job or batch, and any further fields. A staged hash takes all but the call, and then the key.
local function store(key, field, value, ...)
  if not isStaged(value) then return call('HSET', key, field, value, ...) end
  -- Beside its pieces it has `v` and the field, and if there are pieces their number.
  local pieces = call('HGET', value, field .. 'Pieces')
  if call('HLEN', value) ~= (pieces and pieces + 3 or 2) then error({err = 'TRYAGAIN ' .. WORDS.stagedDataGone}) end
  dropCall(key, value)
  if ... then call('HSET', key, ...) end
end

-- Numbered fields, as text.
local function fieldsFrom(first, count)
  local fields = {}
  for i = 1, count do fields[i] = string.format('%d', first + i - 1) end
  return fields
end

-- Sets the fields for `values` from `firstIndex` on, in slices, as `unpack` is limited by Lua's stack.
-- An empty value stands for a large one, which a plain command has just set.
local function setUnlessSent(key, fields, values, firstIndex)
  local flat = {}
  for i = firstIndex, #values do
    if values[i] ~= '' then flat[#flat + 1], flat[#flat + 2] = fields[i], values[i] end
    if #flat == 2000 or (i == #values and #flat > 0) then
      call('HSET', key, unpack(flat))
      flat = {}
    end
  end
end

-- Call it before any write: a script that fails keeps what it has written.
local function requireSent(key, firstField, values, firstIndex)
  for i = firstIndex, #values do
    if values[i] == '' and call('HEXISTS', key, firstField + i - 1) == 0 then
      error({err = 'TRYAGAIN ' .. WORDS.stagedDataGone})
    end
  end
end

-- A field, or 1 if it is large and must be read by a plain command; and then its size.
local function fetch(key, field)
  local size = call('HSTRLEN', key, field)
  return size > LARGE_BYTES and 1 or size > 0 and call('HGET', key, field), size
end
