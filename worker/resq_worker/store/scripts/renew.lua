-- A worker renews the leases of its busy slots, given as {task, message}. For each it is told when the task last
-- reported and how many evaluations may come between reports; or else 'unclaimed', or 'lost'.
work_when_full()
local answers = {}
for index, busy in ipairs(args.busy) do
  local task = task_named(busy[1])
  if task and task:is_held_for(args.worker, busy[2]) then
    task:renew()
    answers[index] = {'held', task:get('pulse') or '', arm_of(task.id, task.run).slow_evaluations or 1}
  else
    answers[index] = {task and task:get('state') == 'due' and 'unclaimed' or 'lost', '', 1}
  end
end
return {{}, 'renewed', answers}
