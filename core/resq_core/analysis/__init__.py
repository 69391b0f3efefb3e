"""Performance indices, statistics and rankings. These take numbers, and know nothing of files."""
