"""Estimators: a spectrum to the salience of each pitch."""
