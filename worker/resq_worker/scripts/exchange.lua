-- Sends this island's agents (ARGV[2]), if given, and fetches those sent to it for the same epoch.
need_room()
local task = held_task()
if not task then return reply('lost') end
for _, part in ipairs(ARGV[2] and args.receivers or {}) do
  local receiver = task_of(task.id, task.run, part)
  local state, epoch = receiver:get('state'), tonumber(receiver:get('epoch')) or 0
  -- A sender that restarted repeats itself; a receiver that has saved a later epoch needs none of it.
  if state ~= 'done' and epoch <= args.epoch then
    call('HSET', receiver:key('inbox'), args.epoch .. ':' .. task.part, ARGV[2])
    if state == 'parked' and #receiver:missing_senders(epoch, cjson.decode(receiver:get('senders'))) == 0 then
      receiver:requeue()
    elseif state == 'running' and receiver:get('listening') == tostring(args.epoch) then
      call('LPUSH', receiver:key('bell'), 1)
    end
  end
end
local missing = task:missing_senders(args.epoch, args.senders)
if #missing == 0 then
  local agents = {}
  for index, sender in ipairs(args.senders) do agents[index] = call('HGET', task:key('inbox'), args.epoch .. ':' .. sender) end
  return reply('arrived', agents)
end
-- Waiting holds a slot, which is safe only while every sender holds one too.
for _, sender in ipairs(missing) do
  if task_of(task.id, task.run, sender):get('state') ~= 'running' then return reply('park') end
end
task:set('listening', args.epoch)
call('DEL', task:key('bell'))
return reply('wait', call('ZCARD', 'resq:due:' .. args.queue))
