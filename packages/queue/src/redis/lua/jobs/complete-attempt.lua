-- Ends an attempt that has a result, and its ticket with it.
--@grows
--@include ../shared/ending.lua
--@include ../../bullmq/lua/shared/completing.lua
--@param attemptsMade string  BullMQ's count, with this one

completeTicket(job.ticket, attemptsMade, settledCount)
return state
