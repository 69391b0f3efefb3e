# Aydoghmoush, after the 2019 paper in Sustainability 11, 2337. Each number is marked as published or assumed. The
# paper does not print its series, so this file's objective values cannot be compared with its own. If you hold
# the record, put it in the CSV, correct what is assumed, and drop `synthetic`.
format: 1
name: aydoghmoush-synthetic
description: Irrigation from Aydoghmoush, Iran. Published limits, with synthetic inflows and assumed demand.
synthetic: true
time: {start: 1991-01, periods: 120, step: month}  # published: 1991 to 2000, monthly
objective: supply_deficit                          # published, as is a release of at most the demand
reservoirs:
- name: aydoghmoush
  storage:
    min: 8.9      # published
    max: 145.7    # published
    initial: 80   # assumed
  inflow: {file: aydoghmoush-synthetic.csv, column: inflow}  # synthetic, with the published mean of 190 hm3 a year
  # Assumed: 190 hm3 a year. The paper's mean of 25.12 hm3 a month could not be nearly met from its inflow.
  demand:
    monthly: [2, 2, 5, 14, 26, 35, 38, 33, 20, 9, 4, 2]
  evaporation:                                     # assumed, mm
    monthly: [15, 20, 50, 90, 140, 200, 240, 230, 160, 95, 40, 20]
  evaporation_area: start                          # published: the area at time t
  area: {polynomial: [0.4, 0.068, -1.5e-4]}        # assumed
