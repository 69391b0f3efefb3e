"""An experiment: a problem, the algorithms to compare on it, and how often and how long to run each."""
