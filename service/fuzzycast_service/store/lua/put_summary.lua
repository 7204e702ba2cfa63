-- Stores the summary at a position, unless a newer one is there or it comes from another history.
-- It shuts out no older revision: none of them reads these fields for its fold.
local position, mark, loaded_under = tonumber(ARGV[2]), ARGV[3], tonumber(ARGV[4])
local summary, covered, closes = ARGV[5], ARGV[6], ARGV[7]

local record = open()
if not record or record.revision ~= loaded_under or position < record.summarized or mark_at(position) ~= mark then
  return 0
end
redis.call('HSET', key, 'summary', summary, 'summarized', position, 'covered', covered, 'closes', closes)
return 1
