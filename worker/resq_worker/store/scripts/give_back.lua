-- A slot could not go on with a message's task. With a reason, that counts as a loss; with `unclaimed`, it does so
-- even if the slot failed before it could claim the task.
work_when_full()
local task = task_named(args.task)
if task and (task:is_held_for(args.worker, args.message) or (args.unclaimed and task:get('state') == 'due')) then
  if args.reason then task:lose(args.reason, args.exhausted) else task:requeue() end
end
return reply('left')
