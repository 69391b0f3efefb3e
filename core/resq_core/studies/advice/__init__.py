"""What a rule says to do today, why, and how the coming year may go."""
