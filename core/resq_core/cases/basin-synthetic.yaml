# A small basin: two dams on two branches, an off-river lake filled by a canal, and three users. Every number is made
# up. Put your own inflows in the CSV, correct the rest, drop `synthetic`, and run `resq check` on this file.
#
#   highland ---> confluence ---> barrage ---> estuary ---> the sea
#   foothill ------^   '--> canal    '--> plains
#     '--> orchards          '--> offstream --> city
format: 1
name: basin-synthetic
description: A synthetic basin with three lakes, a canal, travel time and return flows. A start for your own.
synthetic: true
units: {volume: hm3, length: m, area: km2}        # a bare number is in these units, for each period
time: {start: 2005-10, periods: 180, step: month}

reservoirs:
- name: highland                                  # a deep lake, for power and for carrying water into dry years
  storage: {min: 50, max: 480, initial: 330}
  inflow: {file: basin-synthetic.csv, column: highland}  # add `unit: m3/s` if yours are flows
  release: {max: {value: 70, unit: m3/s}}
  level: {storage: [0, 50, 200, 480], value: [900, 940, 968, 995]}
  plant: {capacity_mw: 36, efficiency: 0.9, tailwater: 880, max_flow: {value: 38, unit: m3/s}}
  release_to: confluence
- name: foothill                                  # a shallow lake, which loses much to the sun
  storage: {min: 8, max: 110, initial: 60}
  inflow: {file: basin-synthetic.csv, column: foothill}
  release: {max: {value: 30, unit: m3/s}}
  evaporation: {monthly: [30, 40, 70, 100, 150, 190, 220, 200, 140, 90, 50, 30]}  # mm, January first
  area: {storage: [0, 30, 110], value: [0, 6, 13]}
  release_to: confluence
- name: offstream                                 # it has no river of its own: only the canal fills it
  storage: {min: 4, max: 60, initial: 40}
  release: {max: 0}                               # and only the city draws on it
  loss: 0.2                                       # seepage

# Places on the river, with no storage.
junctions:
- name: confluence
  to: barrage
  delay: 0.25                                     # periods on the way: a quarter of the water arrives a month later
  loss_share: 0.04                                # lost to the river's bed on the way
  in_transit: {value: 12, unit: m3/s}             # what was on its way when the record begins
- name: barrage
  max_flow: {value: 75, unit: m3/s}               # the levees are overtopped above this
  to: estuary
- name: estuary
  min_flow: {value: 5, unit: m3/s}                # keeps the salt out; a target, not a hard limit

# Withdrawals, each a decision. A user has a demand; a transfer has only a capacity.
diversions:
- {name: city, from: offstream, demand: {value: 3, unit: m3/s}}
- name: canal
  from: confluence
  max: {value: 6, unit: m3/s}
  to: offstream
  pump: {head: 35, efficiency: 0.8, price: 70}    # it is lifted 35 m, at 70 for each MWh
- name: orchards
  from: foothill
  demand: {monthly: [0, 0, 2, 6, 12, 17, 19, 16, 9, 3, 0, 0]}
  to: confluence                                  # a fifth of it drains back to the river
  return_share: 0.2
- name: plains
  from: barrage
  demand: {monthly: [4, 4, 14, 34, 58, 78, 88, 78, 46, 18, 4, 4]}
  licence: {volume: 410, from: "10-01"}           # the most in each year from 1 October; they would like 430
  to: estuary
  return_share: 0.15

# With several objectives `resq run` finds the trade-offs between them. `--objective users` takes one alone, and
# `--require "estuary<=5"` puts a limit on another.
objectives:
- {name: users, kind: shortage, at: [city, orchards, plains]}
- {name: estuary, kind: shortage, at: [estuary]}
- {name: energy, kind: annual_energy}
