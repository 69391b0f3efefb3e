"""The answer for the engineer and the manager: what to do, what it gains and risks, and where the water goes."""
