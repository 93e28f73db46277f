"""Front ends: samples to a spectrum on a logarithmic frequency axis."""
