"""The page of `transcribe view`, and the local server behind it."""
