-- Removes one page of a package's entries. Returns {the next cursor, how many were removed}.
-- SCAN runs in a script so that, on a Cluster, it runs on the queue's node.
--@include ../shared/cache.lua
--@param cursor string
--@param packageName string  Or '*'

local pattern = entryKey(entryName('*', packageName .. ':*'))
local nextCursor, keys = unpack(call('SCAN', cursor, 'MATCH', pattern, 'COUNT', 2000))
local removed = 0
for _, key in ipairs(keys) do removed = removed + call('UNLINK', key) end
return {nextCursor, removed}
