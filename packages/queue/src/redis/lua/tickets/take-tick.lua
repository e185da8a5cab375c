-- Takes the next tick of a schedule. Returns {milliseconds until one may be due or 0, the time, its ticket if any}.
--@include ../shared/taking.lua
--@param queuePrefix string  Starts the keys of the queue of ticks

local taken, _, dueInMs = takerOf(queuePrefix)()
return {dueInMs or 0, tonumber(now()), taken}
