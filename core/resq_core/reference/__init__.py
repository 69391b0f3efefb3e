"""The best possible schedule, by exact solvers where they apply; and why a problem has none."""
