"""What every numba kernel is built from: the decorator, vector lanes and random numbers."""
