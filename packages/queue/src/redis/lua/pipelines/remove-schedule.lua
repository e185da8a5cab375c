-- Forgets what a schedule's ticks submit. Returns 1 if there was such a schedule.
--@include ../shared/nodes.lua
--@constant MOST_INPUTS
--@param name string

letGoOfInputs('schedule:' .. name, MOST_INPUTS)
call('UNLINK', prefix .. 'schedule:' .. name)
return call('SREM', prefix .. 'schedules', name)
