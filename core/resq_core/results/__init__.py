"""The results of an experiment, and the folder that holds them."""
