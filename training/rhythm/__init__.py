"""Trains the networks that find beats, bar lines and keys: python -m training.rhythm."""
