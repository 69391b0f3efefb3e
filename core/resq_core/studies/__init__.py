"""What a user can ask for. Each study says what its tasks are, and how their outcomes join into results."""
