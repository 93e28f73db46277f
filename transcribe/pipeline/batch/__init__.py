"""Transcribing a folder: which files, and where they are worked on."""
