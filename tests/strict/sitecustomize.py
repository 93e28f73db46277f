"""Python loads this into each process that a test starts. It makes errors of the warnings about our own calls."""

import warnings

for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
    warnings.filterwarnings("error", category=category, module=r"transcribe\b")
