"""Notes as pictures and as sound."""
