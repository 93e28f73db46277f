"""Composes the stages for a file, a live stream, a folder and a timbre bank."""
