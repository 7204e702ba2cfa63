-- Gives the names, from the second argument on, the next numbers in the set of changes, and keeps that bounded.
local key, limit = KEYS[1], tonumber(ARGV[1])

local last = tonumber(redis.call('ZRANGE', key, -1, -1, 'WITHSCORES')[2]) or 0
local members = {}
for index = 2, #ARGV do
  members[2 * index - 3], members[2 * index - 2] = last + index - 1, ARGV[index]
end
redis.call('ZADD', key, unpack(members))
redis.call('ZREMRANGEBYRANK', key, 0, -limit - 1)
