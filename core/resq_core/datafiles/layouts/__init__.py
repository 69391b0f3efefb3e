"""Finding the table in a sheet, however it is laid out."""
