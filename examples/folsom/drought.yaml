# Folsom Lake, California, through the drought of 1987 to 1992. README.md says where to get the record.
format: 1
name: folsom-drought
units: {volume: TAF}
time: {start: 1985-10, periods: 120, step: month}
objective: supply_deficit
reservoirs:
- name: folsom
  storage: {min: 90, max: 975, initial: 587, final_min: 587}
  inflow: {file: folsom-daily-w2016.csv, column: inflow, unit: TAF}
  loss: {file: folsom-daily-w2016.csv, column: evap, unit: TAF}
  demand:
    monthly: [86.5, 73.4, 76.9, 74.6, 113.9, 159.7, 202.3, 150.8, 119.2, 122.3, 101.0, 101.8]
