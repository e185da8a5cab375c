-- Cancels a batch. Returns {1 if it was running, 1 if it has dependents to tell}.
--@include ../shared/batch.lua
--@param remove flag  Whether to delete it too, with its results

local batch = loadBatch()
local running = batch.v and not isOver(batch)
if running then
  call('HSET', batchKey, 'cancelled', 1)
  freeInBackground(itemsKey)
  call('UNLINK', openKey)
  wake(call('HGET', batchKey, 'workers'), 'chunks:' .. id)
  afterChange()
end
if remove then
  freeInBackground(resultsKey)
  call('UNLINK', batchKey)
end
return {running and 1 or 0, hasEndedNode and 1 or 0}
