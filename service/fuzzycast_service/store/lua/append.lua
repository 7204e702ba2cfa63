-- Appends an entry that nobody waits to fold. Returns 1 if the stream is due to be folded, and 0 if the samples
-- only join the open step. `first` and `last` are their times, or empty unless each is after the one before.
local entry, idle_ms, arrived, count, newest = ARGV[2], ARGV[3], ARGV[4], tonumber(ARGV[5]), ARGV[6]
local first, last, max_unfolded = tonumber(ARGV[7]), tonumber(ARGV[8]), tonumber(ARGV[9])

local record, refusal = open()
if not record then
  return refusal
end

local times = redis.call('HMGET', key, 'latest', 'closes')
local latest, closes = tonumber(times[1]), tonumber(times[2])
local joins = first and latest and closes and latest < first and last < closes
  and record.head - record.summarized < max_unfolded

local fields = {'arrived', arrived, 'appended', record.appended + count, 'newest', newest}
if last then
  -- A resent sample must not lower it, and a wrong year must not hold it up for good.
  fields = {'latest', (latest and closes and last < latest and latest < closes) and times[1] or ARGV[8], unpack(fields)}
end
extend(record, entry, joins and fields or {'due', record.head + 1, unpack(fields)})
renew(idle_ms)
return joins and 0 or 1
