"""Series, storages and curves: how a file gives each, and its values in the problem's units."""
