"""Settings: one definition of each serves the file, the flags and the Python API."""

from transcribe.config.sections import Config

__all__ = ["Config"]
