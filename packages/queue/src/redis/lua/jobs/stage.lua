-- Makes the hash that a large value is staged in. It expires, in case its writer dies.
--@include ../shared/common.lua
--@param key string

local STAGED_MS = 600000
call('HSET', key, 'v', FORMAT)
call('PEXPIRE', key, STAGED_MS)
