"""The charts of a report, and what they share."""
