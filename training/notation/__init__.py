"""Fits the two small models of notation to the OpenScore Lieder corpus."""
