-- Stores a run's record (ARGV[2]) or the reason why it failed, and frees all else that it held.
need_room()
local task = held_task()
if not task then return reply('lost') end
if args.reason then
  fail_run(task, args.reason)
else
  -- A moving mean of a run's computing time, for `--placement auto`.
  local mean = tonumber(call('HGET', key(task.id), 'seconds')) or args.seconds
  call('HSET', key(task.id), 'seconds', 0.75 * mean + 0.25 * args.seconds)
  call('HSET', key(task.id, 'records'), task.run, ARGV[2])
  task:note_success()
  close_run(task.id, task.run)
end
return reply('left')
