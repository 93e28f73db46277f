"""Models, losses, runs and validation."""
