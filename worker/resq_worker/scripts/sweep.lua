-- A worker says that it is alive, and recovers whatever others have dropped.
work_when_full()
args.about.until_ms = now + args.lease
call('HSET', 'resq:workers', args.worker, cjson.encode(args.about))

local slots, workers = {}, call('HGETALL', 'resq:workers')
for index = 1, #workers, 2 do
  local about = cjson.decode(workers[index + 1])
  if about.until_ms < now then
    call('HDEL', 'resq:workers', workers[index])
  elseif not about.leaving then
    slots[about.queue] = (slots[about.queue] or 0) + about.slots
  end
end
for queue, count in pairs(slots) do call('HSET', 'resq:queues', queue, count) end

for _, queue in ipairs(call('HKEYS', 'resq:queues')) do
  local due, before = 'resq:due:' .. queue, -1
  if not slots[queue] then
    call('HDEL', 'resq:queues', queue)
    call('UNLINK', queue)
    before = '+inf'
  elseif call('LLEN', queue) < call('ZCARD', due) then
    -- Fewer messages than due tasks: one was never sent, or went to a worker that died.
    before = now - args.patience
  end
  for _, name in ipairs(call('ZRANGEBYSCORE', due, 0, before)) do task_named(name):requeue() end
end

-- After an outage every lease has run out, so a worker that has just reconnected gives the holders time.
for _, name in ipairs(args.settled and call('ZRANGEBYSCORE', 'resq:leases', 0, now) or {}) do
  local task = task_named(name)
  local holder = task:get('holder')
  if holder then task:lose('worker ' .. string.match(holder, '^[^|]*') .. ' stopped answering') end
end

local refused, held = {}, 0
for _, id in ipairs(call('SMEMBERS', 'resq:unfinished')) do
  if not can_run(id) then table.insert(refused, {id, call('HGET', key(id), 'needs')}) end
end
for _, name in ipairs(args.about.leaving and call('ZRANGE', 'resq:leases', 0, -1) or {}) do
  if string.match(task_named(name):get('holder'), '^[^|]*') == args.worker then held = held + 1 end
end
return reply('swept', {refused, held})
