"""The searches. They see a unit cube and a way to score its points; only the water walk knows of water."""
