"""The parts of a band."""

DRUMS = "drums"
# The pitched parts, each with its General MIDI program.
PART_PROGRAMS = {"vocals": 53, "bass": 33, "guitar": 27, "piano": 0, "other": 48}
PARTS = (*PART_PROGRAMS, DRUMS)
