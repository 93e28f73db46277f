"""Finds the beats and the bars: a network, then the level, the beats and bar lines, and the tempo map."""
