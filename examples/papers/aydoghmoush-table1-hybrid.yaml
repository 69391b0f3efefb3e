# Sustainability 11, 2337 (2019), table 1, the hybrid. Its populations of 20 to 80 are both islands together.
# The data are synthetic.
format: 1
problem: aydoghmoush-synthetic
algorithms:
- hybrid:variant=published,population=30
runs: 10
evals: 5000
constraints: penalty
penalty: hybrid
sweep_mode: one-at-a-time
sweep:
  population: [10, 20, 30, 40]
  f_min: [0, 1, 2, 3]
  f_max: [3, 5, 7, 9]
  pull: [1.6, 1.8, 2, 2.2]
  inertia: [0.3, 0.5, 0.7, 0.9]
