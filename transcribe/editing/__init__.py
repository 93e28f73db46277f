"""Changing the sound itself: its speed, its key, one of its notes, or what is left of it."""
