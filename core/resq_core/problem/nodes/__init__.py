"""Reservoirs, junctions and diversions: for each, its keys in the problem file, its values and its checks."""
