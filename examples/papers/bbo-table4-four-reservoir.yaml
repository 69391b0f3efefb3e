# Bozorg Haddad et al. (2016), table 4, with the settings of its table 2.
format: 1
problem: four-reservoir
algorithms:
- bbo:variant=published
- ga:variant=published
runs: 10
evals: 500000
constraints: penalty
penalty: bbo
