"""What a user has corrected, as plain data, and how it is laid over a piece."""
