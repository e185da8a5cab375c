-- The keys of the cache. An entry's name is the code's fingerprint, a colon, and the call's cache key.
--@include common.lua

local function entryName(fingerprint, cacheKey)
  return fingerprint .. ':' .. cacheKey
end

local function entryKey(name)
  return prefix .. 'cache:' .. name
end

-- A hash that names the attempt which is computing an entry for all who want it.
local function flightKey(name)
  return prefix .. 'flight:' .. name
end

-- The set of unfinished jobs that want a cached call.
local function wantedKey(cacheKey)
  return prefix .. 'wanted:' .. cacheKey
end
