# Bozorg Haddad et al. (2016), table 3, with the settings of its table 2. The data are synthetic.
format: 1
problem: karun4-synthetic
algorithms:
- bbo:variant=published,alpha=1
- ga:variant=published,mutation=0.05,crossover=0.6
runs: 10
evals: 70000
constraints: penalty
penalty: bbo
