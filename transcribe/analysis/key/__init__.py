"""Finds the key, and where it changes."""
