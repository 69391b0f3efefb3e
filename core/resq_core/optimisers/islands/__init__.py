"""One run: its islands, their budgets, migration between them, and their saved state."""
