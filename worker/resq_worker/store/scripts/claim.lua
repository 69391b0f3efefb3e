-- A message arrived. It counts only if its task is due; late and duplicate ones find another state.
need_room()
local task = task_named(args.task)
if not held_task() then
  if not task or task:get('state') ~= 'due' then return reply('stale') end
  local kind = kind_of(task.id)
  if not is_serving(args.worker) or not can_run(args.queue, kind) then
    task:requeue()
    return reply('unfit')
  elseif call('HGET', task.hash, 'kind') ~= kind then
    -- It was begun with other numerics, and one run must not mix them.
    undo_run(task.id, task.run)
    return reply('stale')
  elseif should_give_way(task.id) then
    task:requeue()
    return reply('stale')
  end
  task:become('running')
  task:set('holder', args.holder)
  task:set('since', now)
  call('SADD', worker_key(args.worker) .. ':tasks', task.name)
end
call('ZADD', 'resq:running', now + args.lease, task.name)
return reply('claimed', {number(task.hash, 'parts'), pace(), task:get('checkpoint')})
