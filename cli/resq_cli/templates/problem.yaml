# A made-up dam, to edit into yours. Then: resq check problem.yaml, resq solve problem.yaml, resq run problem.yaml
format: 1
name: my-dam
synthetic: true   # remove this once the numbers are real

# Plain numbers below are in these units. Also: m3, MCM, af, TAF; ft; m2, ha, acre.
units: {volume: hm3, length: m, area: km2}

# The first period, how many there are, and month, week or day. For dates such as 1398-07, add calendar: persian.
time: {start: 2001-01, periods: 240, step: month}

# supply_deficit needs a demand; energy and power_deficit need a plant; benefit needs a benefit.
objective: supply_deficit

# How the dam is run today. Every gain is measured against it. Edit that file too, or remove this line.
practice: manual.yaml

# Changes to try, with `resq whatif problem.yaml`, or with --scenario NAME on any command.
scenarios:
  raised: {set: {dam.storage.max: 520}}
  drier: {inflow: 0.85}
  drier-raised: {inflow: 0.85, set: {dam.storage.max: 520}}

reservoirs:
- name: dam
  storage:
    min: 40
    max: 400
    initial: 250        # any storage may also be written {level: 366} or {percent: 62.5}
    # final_min: 250    # end with at least this; `final` means exactly this

  # A series is a number, a list with a value for each period, {monthly: [January, ..., December]}, or a column
  # of a CSV or a workbook. Daily rows are added up. For flows, add `unit: m3/s` or `unit: cfs`; for gaps in the
  # record, `fill: interpolate`; for one sheet of several, `sheet: NAME`.
  inflow: {file: inflow.csv, column: inflow}
  demand:
    monthly: [15, 15, 22, 35, 52, 66, 72, 66, 46, 28, 18, 15]

  # By default a release is from 0 to the demand.
  # release: {min: {value: 1.5, unit: m3/s}, max: 120}

  # Net evaporation in mm, from the lake's area at each storage. Or give a volume as `loss`.
  evaporation:
    monthly: [20, 30, 60, 90, 130, 170, 200, 180, 130, 80, 40, 20]
  area: {storage: [0, 40, 200, 400, 520], value: [0, 4, 12, 18, 21]}
  level: {storage: [0, 40, 200, 400, 520], value: [310, 335, 362, 378, 384]}

  # What the lake really held at each period's start, and let out. Gaps are allowed. If you have no record, remove this.
  observed:
    storage: {file: history.csv, column: storage}
    release: {file: history.csv, column: release}

  # For hydropower:
  # plant: {capacity_mw: 20, efficiency: 0.9, tailwater: 300, max_flow: {value: 35, unit: m3/s}}

  # For a cascade, list more reservoirs, and say where this one's water goes:
  # release_to: lower
