# Bozorg-Haddad et al. (2014), table 4, with the settings of its table 3.
format: 1
problem: four-reservoir
algorithms:
- bat:variant=published
- ga:variant=published
runs: 10
evals: 500050
constraints: penalty
penalty: bat
