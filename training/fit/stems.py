"""Moved to training/stems.py."""

from training.stems import load, paths, write  # noqa: F401
