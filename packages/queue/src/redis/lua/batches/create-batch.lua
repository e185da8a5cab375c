-- Stores a batch with no items, unless it exists. Returns how many items it has, or -1 if another batch has the id.
--@grows
--@include ../shared/batch.lua
--@param name string
--@param key string         Starts the ids of its tickets
--@param packedCall string  What its items have in common, packed or staged
--@param digest string
--@param chunkSize string   Or 0, to size each chunk by the speed of the last
--@param priority string
--@param attempts string

local known = readHash(batchKey, 'digest', 'total')
if known.digest then return known.digest == digest and tonumber(known.total) or -1 end
store(batchKey, 'call', packedCall)
call('HSET', batchKey, 'v', FORMAT, 'name', name, 'key', key, 'digest', digest, 'fixed', chunkSize,
  'priority', priority, 'attempts', attempts, 'size', 1, 'cursor', 0, 'total', 0, 'completed', 0, 'failed', 0,
  'fedAt', now())
keepFor(PENDING_MS)
return 0
