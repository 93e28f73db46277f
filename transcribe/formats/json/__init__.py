"""A whole piece as JSON."""
