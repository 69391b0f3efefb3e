"""Every figure of a simulation, and every statistic of runs, each worked out in one place. Here are no sentences."""
