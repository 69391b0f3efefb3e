-- Takes back a worker's tasks without waiting for their leases to end. With `gone`, the worker is then forgotten.
work_when_full()
local held = worker_key(args.worker) .. ':tasks'
for _, name in ipairs(call('SRANDMEMBER', held, BATCH)) do
  local task = task_named(name)
  -- One that fails its run closes the run's other tasks.
  if task:get('holder') then
    if args.reason then
      call('SADD', key(task.id, 'losers'), args.worker)
      task:abandon(args.reason)
    else
      task:requeue()
    end
  end
  call('SREM', held, name)
end
if call('EXISTS', held) == 1 then return {{}, 'more'} end
if args.gone then set_worker_state(args.worker, nil) end
wake_a_dispatcher()
return {{}, 'released'}
