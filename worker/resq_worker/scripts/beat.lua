-- Renews a lease, and says whether the task should go on, save itself and pause, or stop.
work_when_full()
local task = held_task()
if not task then return {{}, 'lost'} end
call('ZADD', 'resq:leases', now + args.lease, task.name)
task:charge()
task:set('spent', args.spent)
return {{}, (is_leaving() or should_give_way(task.id)) and 'pause' or 'go'}
