-- A message arrived. It counts only if its task is due; late and duplicate ones find another state.
need_room()
local task = task_named(args.task)
if not held_task() then
  if not task or task:get('state') ~= 'due' then return reply('stale') end
  if not can_run(task.id) or is_leaving() or should_give_way(task.id) then
    task:requeue()
    return reply('stale')
  end
  task:become('running')
  task:set('holder', args.holder)
  task:set('since', now)
end
call('ZADD', 'resq:leases', now + args.lease, task.name)
return reply('claimed', task:get('checkpoint'))
