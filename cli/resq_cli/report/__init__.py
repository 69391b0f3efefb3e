"""The charts, and the HTML report that holds them with the tables."""
