"""Searching for a manual: a better one of today's form, or the one that best explains a record."""
