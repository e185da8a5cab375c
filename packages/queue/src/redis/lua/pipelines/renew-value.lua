-- Renews a stored value. Returns what its field `outcome` holds, as `fetch` gives it, or nil if there is no such value.
--@include ../shared/value.lua

return renewValue() and (fetch(valueKey, 'outcome'))
