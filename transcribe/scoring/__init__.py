"""Matching notes against a reference."""
