-- Returns the entry of each key, or nil in its place.
--@include ../shared/cache.lua
--@param fingerprint string
--@param cacheKeys list

local entries, hits = {}, 0
for i, cacheKey in ipairs(cacheKeys) do
  entries[i] = fetchEntry(entryName(fingerprint, cacheKey))
  if entries[i] then hits = hits + 1 end
end
count('hits', hits)
count('misses', #cacheKeys - hits)
return entries
