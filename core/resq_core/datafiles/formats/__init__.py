"""Opening each kind of file as sheets, which are rows of cells."""
