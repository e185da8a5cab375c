-- Starts an attempt at a job that was not started as its ticket was taken. Returns as `startAttempt`, or {'lost'}.
--@include ../shared/job.lua
--@include ../shared/starting.lua
--@param ticket string
--@param token string        The token of the ticket's lock
--@param worker string
--@param fingerprint string  Of the worker's code

if call('HGET', jobKey, 'ticket') ~= ticket then return {'settled'} end
if call('GET', lockKeyOf(ticket)) ~= token then return {'lost'} end
return startAttempt({ticket = ticket, token = token, worker = worker, fingerprint = fingerprint})
