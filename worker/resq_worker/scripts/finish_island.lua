-- Stores an island's outcome (ARGV[2]). The last island instead gets the others', and stays to write the record.
need_room()
local task = held_task()
if not task then return reply('lost') end
local outcomes = {}
for part = 0, arm_of(task.id, task.run).tasks - 1 do
  outcomes[part + 1] = tostring(part) == task.part and ARGV[2] or task_of(task.id, task.run, part):get('outcome')
  if not outcomes[part + 1] then
    task:become('done')
    task:set('outcome', ARGV[2])
    task:set('spent', args.spent)
    task:unset('checkpoint')
    call('UNLINK', task:key('inbox'))
    return reply('left')
  end
end
return reply('last', outcomes)
