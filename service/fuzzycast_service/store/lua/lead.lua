-- Takes or renews the lease on the alerts, and stores the holder's changes. Returns false to all but the holder,
-- and else the time since when some worker has been watching. A lease of 0 seconds gives it up.
-- The arguments from the fifth on are fields and their values. An empty value deletes its field.
local key, holder, seconds, must_hold = KEYS[1], ARGV[1], tonumber(ARGV[2]), ARGV[3] == '1'
local longest_break = tonumber(ARGV[4])

local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local found = redis.call('HMGET', key, 'holder', 'until', 'watched')
local ends = tonumber(found[2]) or 0
if found[1] ~= holder and (must_hold or now < ends) then
  return false
end

local watched = now - ends < longest_break and found[3] or clock[1]
redis.call('HSET', key, 'holder', holder, 'until', now + seconds, 'watched', watched)
for index = 5, #ARGV, 2 do
  if ARGV[index + 1] == '' then
    redis.call('HDEL', key, ARGV[index])
  else
    redis.call('HSET', key, ARGV[index], ARGV[index + 1])
  end
end
return watched
