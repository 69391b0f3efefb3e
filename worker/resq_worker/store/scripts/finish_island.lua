-- Stores an island's outcome (ARGV[2]). The last island instead gets the others', and stays to write the record.
need_room()
local task = held_island()
if not task then return reply('lost') end
local parts = number(task.hash, 'parts')
if number(task.hash, 'finished') < parts - 1 then
  call('HINCRBY', task.hash, 'finished', 1)
  task:note_success()
  task:become('done')
  task:set('outcome', ARGV[2])
  task:note_spent(args.spent)
  task:unset('checkpoint')
  call('UNLINK', task:key('inbox'))
  return reply('left')
end
local outcomes = {}
for part = 0, parts - 1 do outcomes[part + 1] = task_of(task.id, task.run, part):get('outcome') or ARGV[2] end
return reply('last', outcomes)
