-- Stores a checkpoint (ARGV[2]), and then goes on, pauses, or parks until its agents have arrived.
need_room()
local task = held_task()
if not task then return reply('lost') end
task:checkpoint(ARGV[2])
-- The inbox is looked at again here, or a wake-up sent since the last look would be lost.
if args['then'] == 'park' and #task:missing_senders(args.epoch, args.senders) > 0 then
  task:become('parked')
  task:set('senders', cjson.encode(args.senders))
  return reply('left')
elseif args['then'] == 'pause' then
  task:requeue()
  return reply('left')
end
return reply('go')
