-- Ends an attempt that has no result, which even a full Redis must record.
--@include ../shared/ending.lua

return state
