-- Forgets a worker that is leaving.
--@include ../shared/census.lua
--@param worker string

call('HDEL', workersKey, worker)
census()
