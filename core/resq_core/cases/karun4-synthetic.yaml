# Karun-4, after Bozorg-Haddad et al. (2014) and Bozorg Haddad et al. (2016). Each number is marked as published
# or assumed. The papers print neither their series nor their curves, so this file's objective values cannot be
# compared with theirs. If you hold the record, put it in the CSV, correct what is assumed, and drop `synthetic`.
format: 1
name: karun4-synthetic
description: Hydropower at Karun-4, Iran. Published limits, with synthetic inflows and assumed curves.
synthetic: true
time: {start: 1996-10, periods: 60, step: month}  # published: five water years from 1996-97; October is assumed
objective: {kind: power_deficit, exponent: 2}     # published in 2016; the 2014 paper prints exponent 1
reservoirs:
- name: karun4
  storage:
    min: 1141      # published
    max: 2190      # published
    initial: 1700  # assumed
    final: 1700    # published: equal to the initial storage
  release: {min: 0, max: 450}                             # assumed
  inflow: {file: karun4-synthetic.csv, column: inflow}    # synthetic, with an assumed mean of 4,100 hm3 a year
  evaporation:                                            # assumed, mm
    monthly: [20, 30, 60, 110, 190, 260, 290, 270, 210, 140, 60, 25]
  area: {polynomial: [1.9, 0.0172, -3.1e-6, 4.0e-10]}     # published as a cubic; the coefficients are assumed
  level: {polynomial: [938, 0.0685, -1.92e-5, 2.8e-9]}    # likewise
  plant:
    capacity_mw: 1000  # published
    efficiency: 0.88   # assumed, as are the next two
    plant_factor: 0.2
    tailwater: 845
