"""Exact methods: linear, quadratic, dynamic and stochastic dynamic programming."""
