"""The figures, and the HTML report that holds them with the tables."""
