"""Quasi-periodic signal extraction."""
