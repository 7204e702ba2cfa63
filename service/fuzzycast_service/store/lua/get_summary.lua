-- A stream's summary, and how far it is behind the log, as one text: that is the cheapest reply to read.
-- Returns false if there is no stream, and an empty text if only opening it can tell.
local record, refusal = open()
if not record then
  return refusal and ''
end
local found = redis.call('HMGET', key, 'summary', 'answered', 'due', 'covered', 'arrived', 'newest')
if not found[1] then
  return ''
end
local answered = record.revision == 1 and record.head or tonumber(found[2]) or 0
local waiting = record.appended - (tonumber(found[4]) or 0)
return '[' .. table.concat({found[1], record.summarized, answered, found[3] or 0, waiting, found[5] or 'null',
  waiting > 0 and found[6] or 'null'}, ',') .. ']'
