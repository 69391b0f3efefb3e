-- Takes a step in bringing an experiment from format 1 to this one. Returns 1 if it is to be called again.
-- Records and failures stay as they are. Open runs are dropped, as their checkpoints have changed form.
work_when_full()
local id = args.id
if number(key(id), 'format') ~= 1 then
  call('SREM', 'resq:unfinished', id)
  return 0
end

-- Workers of format 1 refuse it from here on.
local needs = cjson.decode(call('HGET', key(id), 'needs'))
needs[1] = 'format ' .. args.format
set_needs(id, needs)

local closed = 0
while call('EXISTS', key(id, 'open')) == 1 do
  if closed >= BATCH then return 1 end
  local run = call('SPOP', key(id, 'open'))
  for part = 0, arm_of(id, run).tasks - 1 do
    local task = task_of(id, run, part)
    call('ZREM', 'resq:leases', task.name)
    call('ZREM', 'resq:due:' .. (task:get('queue') or ''), task.name)
    call('UNLINK', task:key('inbox'), task:key('bell'))
    closed = closed + 1
  end
  call('UNLINK', key(id, run))
end

for _, name in ipairs({'records', 'failures'}) do
  local cursor = call('HGET', key(id), 'scan:' .. name)
  if cursor ~= '0' then
    local found = call('HSCAN', key(id, name), cursor or 0, 'COUNT', 8 * BATCH)
    for index = 1, #found[2], 2 do
      call('SETBIT', key(id, 'taken'), found[2][index], 1)
      if name == 'failures' then call('SETBIT', key(id, 'failed'), found[2][index], 1) end
    end
    call('HSET', key(id), 'scan:' .. name, found[1])
    if found[1] ~= '0' then return 1 end
  end
end

local todo = number(key(id), 'total') - call('HLEN', key(id, 'records')) - call('HLEN', key(id, 'failures'))
call('HSET', key(id), 'format', args.format, 'todo', todo, 'elsewhere', 0)
call('HDEL', key(id), 'next', 'served', 'scan:records', 'scan:failures')
call('UNLINK', key(id, 'ready'), key(id, 'again'))
if call('SREM', 'resq:unfinished', id) == 1 and todo > 0 then enlist(id) end
return 0
