"""The problem file: its schema, units and calendar, and the resolved problem that it describes."""
