# Bozorg Haddad et al. (2016), table 1. It gives no settings for the functions, so those of its table 2 stand in.
format: 1
problem: sphere
algorithms:
- bbo:variant=published,population=10
- ga:variant=published,population=10
runs: 10
evals: 9000
