-- Stores a checkpoint (ARGV[2]), and then goes on, pauses, or parks until its migrants have arrived.
need_room()
local task = held_island()
if not task then return reply('lost') end
if args.spent > (tonumber(task:get('saved')) or 0) then task:note_success() end
task:set('checkpoint', ARGV[2])
task:set('saved', args.spent)
task:note_spent(args.spent)
-- Migrants are kept until now because a restart from the last checkpoint would need them again.
local inbox = task:key('inbox')
if call('EXISTS', inbox) == 1 then
  for epoch = tonumber(task:get('epoch')) or 0, args.epoch - 1 do
    for _, sender in ipairs(args.senders) do call('HDEL', inbox, epoch .. ':' .. sender) end
  end
end
task:set('epoch', args.epoch)

if args['then'] == 'park' then
  -- The inbox is looked at again here, or a wake-up sent since the last look would be lost.
  local missing = 0
  for _, sender in ipairs(args.senders) do
    if call('HEXISTS', inbox, args.epoch .. ':' .. sender) == 0 then missing = missing + 1 end
  end
  if missing == 0 then return reply('go') end
  task:become('parked')
  task:set('missing', missing)
  return reply('left')
elseif args['then'] == 'pause' then
  task:requeue()
  return reply('left')
end
return reply('go')
