"""Tables and sentences. They show figures, and work none out."""
