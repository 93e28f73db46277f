"""Beats, bars, key and quantising."""
