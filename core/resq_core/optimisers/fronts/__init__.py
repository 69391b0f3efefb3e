"""Algorithms for several objectives, and the archive in which they keep a front."""
