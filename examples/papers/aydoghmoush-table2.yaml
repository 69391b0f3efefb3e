# Sustainability 11, 2337 (2019), table 2. Its report holds the indices and ranking of tables 3 to 7.
# The data are synthetic.
format: 1
problem: aydoghmoush-synthetic
algorithms:
- hybrid:variant=published,population=30
- shark:variant=published
- bat:variant=published,population=60,f_min=2,f_max=7
- pso:variant=published,population=60
- ga:variant=published,operator=arithmetic,population=100,mutation=0.6,crossover=0.5
runs: 10
evals: 5000
constraints: penalty
penalty: hybrid
