-- A task reports its progress, and hears whether to go on, to save itself and pause, or to stop.
work_when_full()
local task = held_task()
if not task then return {{}, 'lost'} end
task:renew()
task:note_spent(args.spent)
task:set('pulse', now)
return {{}, (not is_serving(args.worker) or should_give_way(task.id)) and 'pause' or 'go', pace()}
