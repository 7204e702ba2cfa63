#!lua
-- Writes nothing. But Redis refuses a script with the line above wherever it would refuse a write.
local key = KEYS[1]
local commands = {
  {'EXISTS', key}, {'DEL', key}, {'PERSIST', key}, {'PEXPIRE', key, '1'}, {'HGET', key, 'a'}, {'HMGET', key, 'a'},
  {'HKEYS', key}, {'HSET', key, 'a', 'a'}, {'HDEL', key, 'a'}, {'ZADD', key, '0', 'a'}, {'ZCARD', key},
  {'ZSCORE', key, 'a'},
}
for _, command in ipairs(commands) do
  if not redis.acl_check_cmd(unpack(command)) then
    return redis.error_reply('NOPERM this user may not run ' .. command[1])
  end
end
return 1
