-- Stores cache entries.
--@grows
--@include ../shared/cache.lua
--@param fingerprint string
--@param ttl string        Milliseconds
--@param keysAndRuns list  Each cache key, followed by its packed run

for i = 1, #keysAndRuns, 2 do
  local cacheKey, run = keysAndRuns[i], keysAndRuns[i + 1]
  call('SET', entryKey(entryName(fingerprint, cacheKey)), run, 'PX', ttl)
end
