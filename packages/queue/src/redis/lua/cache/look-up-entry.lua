-- Returns a call's entry under the fingerprint that the workers share, if there is one.
--@include ../shared/cache.lua
--@param cacheKey string

local fingerprint = call('HGET', metaKey, 'fingerprint')
local entry = fingerprint and fetchEntry(entryName(fingerprint, cacheKey))
if entry then call('HINCRBY', metaKey, 'hits', 1) end
return entry
