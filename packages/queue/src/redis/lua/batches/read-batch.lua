-- Returns {the batch, the starts of its open chunks, a page of runs, the time}, or nil if there is no such batch.
--@include ../shared/batch.lua
--@param from number?     The index of the first run. Without it, none is returned
--@param channel string?  To wake at each change
--@param withOpen flag    Whether to return the open chunks

local PAGE_RUNS, PAGE_BYTES = 1000, 4194304

local batch = loadBatch()
if not batch.v then return nil end

local runs, bytes = {}, 0
while from and #runs < PAGE_RUNS and bytes < PAGE_BYTES do
  local run, size = fetch(resultsKey, string.format('%d', from + #runs))
  if not run then break end
  runs[#runs + 1] = run
  bytes = bytes + size
end

if not isOver(batch) then
  if channel then listen(batchKey, 'readers', channel) end
elseif #runs > 0 then
  -- The results must not expire under a slow reader.
  keepFor(retention(), 'GT')
  if call('HEXISTS', batchKey, 'expiresAt') == 1 then call('HSET', batchKey, 'expiresAt', now() + retention()) end
end
return {toReply(batch), withOpen and not batch.waitsFor and call('HKEYS', openKey) or {}, runs, tonumber(now())}
