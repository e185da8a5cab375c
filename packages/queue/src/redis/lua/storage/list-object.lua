-- Lists an object in storage, to be checked after a while. `objects` is a sorted set by the time of that check.
-- It has no expiry, as it is the only record of what there is to remove.
--@include ../shared/common.lua
--@param entry string  The object's name, a space, its owner's field or nothing, a space, and its owner's key
--@param inMs number

call('ZADD', prefix .. 'objects', now() + inMs, entry)
