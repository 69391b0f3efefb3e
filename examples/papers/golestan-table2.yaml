# Yaseen et al. (2019), table 2. Its group sizes of 10 to 70 are both islands together.
# The data are synthetic. The paper gives no budget, so 50,000 is assumed.
format: 1
problem: golestan-voshmgir-synthetic
algorithms:
- hybrid:variant=published
runs: 10
evals: 50000
constraints: penalty
penalty: hybrid
sweep_mode: one-at-a-time
sweep:
  population: [5, 15, 25, 35]
  f_max: [3, 5, 7, 9]
  f_min: [1, 2, 3, 4]
  loudness: [0.3, 0.5, 0.7, 0.9]
  pull: [1.6, 1.8, 2, 2.2]
  inertia: [0.3, 0.5, 0.7, 0.9]
