"""A reader for each source of real music."""
