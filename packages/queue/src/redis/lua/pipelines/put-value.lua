-- Stores a value, in place of any copy.
--@grows
--@include ../shared/value.lua
--@param size string
--@param packed string  Packed or staged

local left = math.max(renewValue() and call('PTTL', valueKey) or 0, ttl)
-- Only a value in storage is ever replaced, so there are no pieces to clear away.
if isStaged(packed) and call('EXISTS', valueKey) == 1 then return end
store(valueKey, 'outcome', packed, 'v', FORMAT, 'size', size)
call('PEXPIRE', valueKey, left)
