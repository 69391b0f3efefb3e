"""A cluster on this machine: the embedded server, and the processes beside it."""
