"""What is known of a river from its record alone: seasons, wetness, and synthetic records like it."""
