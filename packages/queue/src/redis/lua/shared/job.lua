-- For scripts about one job.
--@include jobs.lua
--@param id string

selectJob(id)
