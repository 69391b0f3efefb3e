-- A worker says that it is alive, and recovers some of whatever others have dropped.
work_when_full()
local worker, pool, interval = worker_key(args.worker), args.queue .. ':pool', pace()
local joined = call('HGET', worker, 'about') ~= args.about
if joined then
  set_worker_state(args.worker, nil)
  call('HSET', worker, 'queue', args.queue, 'slots', args.slots, 'about', args.about)
end
local rest = math.max(number(worker, 'rest_until') - now, 0)
local state = args.state == 'serving' and rest > 0 and 'resting' or args.state
if state == 'serving' and not is_serving(args.worker) then call('HDEL', pool, 'trouble') end
set_worker_state(args.worker, state)
call('ZADD', 'resq:alive', now + rest + args.lease, args.worker)
if state ~= 'leaving' then
  call('HSET', pool, 'alive_until', math.max(now + args.lease, number(pool, 'alive_until')), 'about', args.about)
end

-- If nobody has swept for a while, the server may have been away. Then every lease looks old, and its holder is
-- given time to come back.
if now - number('resq:sweeps', 'last') > 3 * interval then call('HSET', 'resq:sweeps', 'grace', now + 4 * interval) end
call('HSET', 'resq:sweeps', 'last', now)
local settled, more = now > number('resq:sweeps', 'grace'), false

local function for_each(names, action)
  for _, name in ipairs(names) do action(name) end
  more = more or #names == BATCH
end

local function requeue(name) task_named(name):requeue() end

if settled then
  for_each(batch_up_to('resq:alive', now), function(name) set_worker_state(name, nil) end)
  for_each(batch_up_to('resq:running', now), function(name)
    local task = task_named(name)
    if task:get('holder') then task:abandon('worker ' .. task:worker() .. ' stopped answering') end
  end)
end

for_each(batch_up_to('resq:delayed', now), requeue)

for _, queue in ipairs(call('SRANDMEMBER', 'resq:deserted', 1)) do
  local empty = slots_of(queue) == 0
  if empty then
    call('UNLINK', queue)
    for_each(batch_up_to(queue .. ':due', '+inf'), requeue)
  end
  if not empty or call('EXISTS', queue .. ':due') == 0 then
    call('SREM', 'resq:deserted', queue)
    if number(queue .. ':pool', 'workers') == 0 then
      call('UNLINK', queue .. ':pool', queue .. ':kinds')
      call('SREM', 'resq:pools', queue)
    end
  end
end

-- Fewer messages than due tasks: one was never sent, or went to a worker that died.
local messages = call('LLEN', args.queue)
local missing = call('ZCARD', args.queue .. ':due') - messages
if missing > 0 then
  for_each(batch_up_to(args.queue .. ':due', now - args.patience, math.min(missing, BATCH)), requeue)
end

for _, id in ipairs(call('SRANDMEMBER', 'resq:stopping', 1)) do more = wind_down(id) or more end

-- A worker with no lease to renew may be silent for longer.
local held = call('SCARD', worker .. ':tasks')
return reply('swept', cjson.encode({
  pace = interval, rest = rest, trouble = call('HGET', worker, 'trouble'), joined = joined, settled = settled,
  more = more, messages = messages, held = held, wait = held == 0 and interval * 5 / 3 or interval,
  submissions = call('GET', 'resq:submissions'),
  -- Format 1 listed its experiments here.
  unconverted = call('EXISTS', 'resq:unfinished') == 1,
}))
