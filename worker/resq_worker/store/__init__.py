"""The experiments' state on the server, and the scripts that change it."""
