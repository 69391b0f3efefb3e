# Golestan and Voshmgir, after Yaseen et al. (2019). Each number is marked as published or assumed. The paper does
# not print its series, so this file's objective values cannot be compared with its own. If you hold the record,
# put it in the CSV, correct what is assumed, and drop `synthetic`.
format: 1
name: golestan-voshmgir-synthetic
description: Irrigation from two dams in Iran. Published capacities and areas, with synthetic inflows and assumed demands.
synthetic: true
time: {start: 2007-10, periods: 60, step: month}  # published: five years, 2007 to 2012; October is assumed
objective: supply_deficit                         # published
evaporation_area: start                           # published: the area at time t
reservoirs:
- name: golestan
  storage:
    min: 5       # assumed
    max: 62      # published
    initial: 30  # assumed
  inflow: {file: golestan-voshmgir-synthetic.csv, column: golestan}  # synthetic, with an assumed mean of 135 hm3 a year
  demand:                                         # assumed
    monthly: [2, 3, 6, 11, 15, 16, 16, 13, 7, 3, 2, 2]
  evaporation: &evaporation                       # assumed, mm
    monthly: [15, 20, 35, 60, 110, 160, 180, 170, 120, 70, 35, 20]
  area: {polynomial: [1.2026, 0.4568, -0.0037]}   # published
  spill_to: voshmgir                              # assumed: the paper does not say what passes between the dams
- name: voshmgir
  storage:
    min: 4       # assumed; the published area is negative below about 1.1
    max: 47      # published
    initial: 25  # assumed
  inflow: {file: golestan-voshmgir-synthetic.csv, column: voshmgir}  # synthetic, with an assumed mean of 70 hm3 a year
  demand:                                         # assumed
    monthly: [2, 2, 5, 10, 13, 14, 14, 11, 6, 3, 2, 2]
  evaporation: *evaporation
  area: {polynomial: [-0.5056, 0.464, -0.00114]}  # published
