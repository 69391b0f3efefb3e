# Yaseen et al. (2019), table 3. Its report holds the indices of tables 4 and 5.
# The data are synthetic. The paper gives no budget, so 50,000 is assumed, and no equations for wca, harmony or ica.
format: 1
problem: golestan-voshmgir-synthetic
algorithms:
- hybrid:variant=published
- bat:variant=published,f_min=2,f_max=7,loudness=0.7
- pso:variant=published
- wca
- harmony
- ica
runs: 10
evals: 50000
constraints: penalty
penalty: hybrid
