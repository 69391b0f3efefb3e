# Bozorg-Haddad et al. (2014), table 4, with the settings of its table 3. The data are synthetic.
format: 1
problem: karun4-synthetic
algorithms:
- bat:variant=published,population=70
- ga:variant=published,population=70
runs: 10
evals: 70070
constraints: penalty
penalty: bat
