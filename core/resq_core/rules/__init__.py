"""Operating rules: what to release, from what is known at the start of a period."""
