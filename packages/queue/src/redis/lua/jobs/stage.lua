-- Makes the hash that a large value is staged in. It expires, in case its writer dies.
--@include ../shared/common.lua
--@constant STAGED_MS
--@param key string

call('HSET', key, 'v', FORMAT)
call('PEXPIRE', key, STAGED_MS)
