"""Note files, read and written."""
