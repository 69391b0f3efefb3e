# Bozorg-Haddad et al. (2014), table 2, with the settings of its table 1.
format: 1
problem: sphere
algorithms:
- bat:variant=published,population=10,f_max=1,loudness=0.9,min_loudness=0.03,walk_factor=0.03,walk_rate=5
- ga:variant=published,population=10
runs: 10
evals: 9010
