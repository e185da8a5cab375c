-- Ends a job that no worker will end.
--@include jobs.lua
--@include older-releases.lua
--@constant MALFORMED_TICKET

local function settleWithFailure(state, failure)
  settle(state, string.char(FORMAT) .. cmsgpack.pack({failure = failure}), retention(), failure)
end

local function settleWithoutTicket(ticket)
  local reason = failureOfTicket(ticket)
  if not reason then
    settleWithFailure('cancelled', {code = 'CANCELLED', message = WORDS.ticketRemoved})
  elseif reason == MALFORMED_TICKET then
    settleWithFailure('failed', {code = 'INVALID_CALL', message = WORDS.ticketMalformed})
  else
    settleWithFailure('failed', {code = 'UNAVAILABLE', message = reason})
  end
end

local function failByDependency(cause)
  settleWithFailure('failed', cause)
  listWithoutTicket(jobId)
end
