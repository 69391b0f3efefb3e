-- Sends this island's migrants (ARGV[2]), if given, and fetches those sent to it for the same epoch.
need_room()
local task = held_island()
if not task then return reply('lost') end
if ARGV[2] then task:set('sent', args.epoch + 1) end
for _, part in ipairs(ARGV[2] and args.receivers or {}) do
  local receiver = task_of(task.id, task.run, part)
  local state, epoch = receiver:get('state'), tonumber(receiver:get('epoch')) or 0
  -- A sender that restarted repeats itself; a receiver that has saved a later epoch needs none of it.
  if state ~= 'done' and epoch <= args.epoch
      and call('HSETNX', receiver:key('inbox'), args.epoch .. ':' .. task.part, ARGV[2]) == 1 then
    if state == 'parked' and epoch == args.epoch then
      if call('HINCRBY', task.hash, 'missing:' .. part, -1) == 0 then receiver:requeue() end
    elseif state == 'running' and receiver:get('listening') == tostring(args.epoch) then
      call('LPUSH', receiver:key('bell'), 1)
    end
  end
end

local migrants, missing = {}, {}
for index, sender in ipairs(args.senders) do
  migrants[index] = call('HGET', task:key('inbox'), args.epoch .. ':' .. sender)
  if not migrants[index] then table.insert(missing, sender) end
end
if #missing == 0 then return reply('arrived', migrants) end

-- Waiting holds a slot, so it is worth while only if every sender holds one too, or is about to. Were islands to wait
-- for senders far down the queue, they could hold the very slots that those need.
local parts, slots, due = number(task.hash, 'parts'), slots_of(args.queue), args.queue .. ':due'
local function is_about_to_start(sender)
  local sent = parts <= slots and tonumber(call('ZSCORE', due, sender.name))
  local last_near = parts - 2 + math.floor(slots / 4)
  return sent and sent <= (tonumber(call('ZRANGE', due, last_near, last_near, 'WITHSCORES')[2]) or sent)
end

for _, part in ipairs(missing) do
  local sender = task_of(task.id, task.run, part)
  if sender:get('state') ~= 'running' and not is_about_to_start(sender) then return reply('park') end
end
task:set('listening', args.epoch)
call('DEL', task:key('bell'))

-- For how many ms. Once one island parks, the rest of its run mostly takes turns and parks at every exchange. So if
-- they can all run at once, staying together is worth several times the cost of one parking.
local patience = call('EXISTS', due) == 0 and 500 or parts <= slots and 40 or 10
return reply('wait', patience)
