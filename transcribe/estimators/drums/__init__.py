"""Drum hits from a mix, by a small network of their own. See docs/research/drums.md."""
