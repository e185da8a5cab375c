-- Stores an attempt's output, if there is any. Returns whether the run is still wanted: 'go', 'stop' or 'lost'.
--@include ../shared/attempt.lua

if appendNewEvents() then wake(job.readers, jobChanged) end
if not isFinal(job.state) then
  keepFor(PENDING_MS)
  return 'go'
end
-- A cancelled job runs on while other callers wait for the same cached call.
return job.cacheKey and call('EXISTS', wantedKey(job.cacheKey)) == 1 and 'go' or 'stop'
