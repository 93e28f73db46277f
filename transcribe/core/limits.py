"""Sizes beyond which an input is refused. All lie far above real use."""

LONGEST_S = 24 * 3600
SAMPLE_RATES_HZ = (2_000, 768_000)
MOST_CHANNELS = 256
NOTE_FILE_BYTES = 64 * 2**20
SETTINGS_FILE_BYTES = 2**20
TIMBRE_BANK_BYTES = 4 * 2**20
MOST_COEFFICIENTS = 1e9  # of a transform in the Python API
MOST_CANDIDATE_PAIRS = 20_000_000
