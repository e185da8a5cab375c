-- Ends a job that no worker will end.
--@include jobs.lua
--@include tickets.lua

-- Jobs are listed by their tickets, so those that lose theirs need a list of their own.
local function listWithoutTicket()
  local cancelledKey = prefix .. 'cancelled'
  call('LPUSH', cancelledKey, jobId)
  call('LTRIM', cancelledKey, 0, 999)
  call('PEXPIRE', cancelledKey, retention())
end

local function settleWithFailure(state, code, message)
  local outcome = string.char(FORMAT) .. cmsgpack.pack({failure = {code = code, message = message}})
  settle(state, outcome, retention(), code, message)
end

local function settleWithoutTicket(ticket)
  local reason = failureOfTicket(ticket)
  if not reason then return settleWithFailure('cancelled', 'CANCELLED', 'The job was removed from the queue.') end
  local refusal = string.match(reason, '^INVALID_CALL: (.*)')
  settleWithFailure('failed', refusal and 'INVALID_CALL' or 'UNAVAILABLE', refusal or reason)
end

local function failByDependency(cause)
  settleWithFailure('failed', 'DEPENDENCY_FAILED', cause)
  listWithoutTicket()
end
