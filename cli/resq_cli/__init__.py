"""The `resq` command. Commands import what they need as they run, so that `resq --help` is instant."""
