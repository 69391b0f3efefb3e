-- Takes back the tasks whose holder starts with a prefix, without waiting for their leases to end.
work_when_full()
for _, name in ipairs(call('ZRANGE', 'resq:leases', 0, -1)) do
  local task = task_named(name)
  local holder = task:get('holder')
  if holder and string.sub(holder, 1, #args.prefix) == args.prefix then
    if args.reason then task:lose(args.reason) else task:requeue() end
  end
end
if args.gone then call('HDEL', 'resq:workers', args.worker) end
return {{}, 'released'}
