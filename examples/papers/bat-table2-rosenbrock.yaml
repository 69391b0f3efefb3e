# Bozorg-Haddad et al. (2014), table 2, with the settings of its table 1.
format: 1
problem: rosenbrock
algorithms:
- bat:variant=published,population=10,f_max=1,loudness=0.95,min_loudness=0.05,walk_factor=0.01,walk_rate=6
- ga:variant=published,population=10
runs: 10
evals: 9010
