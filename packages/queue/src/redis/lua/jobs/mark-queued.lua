-- Records that the ticket of a job with a chosen id has been added.
--@include ../shared/job.lua
--@param ticket string

local job = readHash(jobKey, 'ticket', 'message')
-- A client that was only slow may add its ticket after a reader has given the job up.
if job.ticket == ticket and job.message ~= NEVER_QUEUED then call('HDEL', jobKey, 'queueingAt') end
