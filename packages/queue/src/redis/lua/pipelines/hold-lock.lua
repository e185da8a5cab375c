-- Takes a lock for ten seconds, or gives it up. Returns 0 if another token has it.
--@param key string
--@param token string
--@param isWanted flag

if (redis.call('GET', key) or token) ~= token then return 0 end
if isWanted then redis.call('SET', key, token, 'PX', 10000) else redis.call('DEL', key) end
return 1
