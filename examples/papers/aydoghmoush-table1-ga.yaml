# Sustainability 11, 2337 (2019), table 1, the genetic algorithm. It prints a mutation of 0.6 twice;
# the second is read as 0.8. The data are synthetic.
format: 1
problem: aydoghmoush-synthetic
algorithms:
- ga:variant=published,operator=arithmetic,population=100,mutation=0.6,crossover=0.5
runs: 10
evals: 5000
constraints: penalty
penalty: hybrid
sweep_mode: one-at-a-time
sweep:
  population: [20, 40, 60, 80]
  mutation: [0.2, 0.4, 0.6, 0.8]
  crossover: [0.1, 0.3, 0.5, 0.7]
