"""Working out when each of a table's rows is."""
