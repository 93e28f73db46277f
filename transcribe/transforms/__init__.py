"""The papers' transforms of whole signals, with their inverses, for the Python API."""
