"""The singer in a mix, by a network of its own. See docs/research/tracks.md."""
