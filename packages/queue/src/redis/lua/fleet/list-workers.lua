-- Returns the info of each live worker.
--@include ../shared/census.lua

return census()
