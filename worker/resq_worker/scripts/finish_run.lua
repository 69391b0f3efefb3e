-- Stores a run's record (ARGV[2]) or the reason why it failed, and frees all else that it held.
need_room()
local task = held_task()
if not task then return reply('lost') end
if args.reason then
  fail_run(task, args.reason)
else
  call('HSET', key(task.id, 'records'), task.run, ARGV[2])
  close_run(task.id, task.run)
end
return reply('left')
