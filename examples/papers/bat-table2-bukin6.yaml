# Bozorg-Haddad et al. (2014), table 2, with the settings of its table 1.
format: 1
problem: bukin6
algorithms:
- bat:variant=published,population=10,f_max=2,loudness=0.9,min_loudness=0.1,walk_factor=0.05,walk_rate=5
- ga:variant=published,population=10
runs: 10
evals: 9010
