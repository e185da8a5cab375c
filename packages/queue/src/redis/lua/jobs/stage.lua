-- Makes the hash that a large value is staged in. It expires, in case its writer dies.
--@include ../shared/common.lua
--@constant STAGED_MS
--@param key string
--@param field string
--@param pieces string?  How many, for an envelope

call('HSET', key, 'v', FORMAT)
if pieces then call('HSET', key, field .. 'Pieces', pieces) end
call('PEXPIRE', key, STAGED_MS)
