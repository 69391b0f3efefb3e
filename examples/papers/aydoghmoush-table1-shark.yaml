# Sustainability 11, 2337 (2019), table 1, the shark. The data are synthetic.
# The budget ends before most of these populations have measured one gradient.
format: 1
problem: aydoghmoush-synthetic
algorithms:
- shark:variant=published
runs: 10
evals: 5000
constraints: penalty
penalty: hybrid
sweep_mode: one-at-a-time
sweep:
  population: [20, 40, 60, 80]
  speed_ratio: [2, 4, 6, 7]
  rotations: [100, 200, 300, 400]
  momentum: [0.2, 0.4, 0.6, 0.8]
