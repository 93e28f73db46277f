"""Partial tracking on the MFT."""
