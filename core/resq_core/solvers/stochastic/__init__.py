"""Stochastic dynamic programming for one reservoir, which gives the tables of families/sdp."""
