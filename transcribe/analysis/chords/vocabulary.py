"""The chords that can be named: six triads, and the sevenths over them."""

TRIADS = ("maj", "min", "sus4", "sus2", "dim", "aug")
TRIAD_UNDER = {"7": "maj", "maj7": "maj", "min7": "min", "sus4(b7)": "sus4", "dim7": "dim", "hdim7": "dim"}
NAMED = (*TRIADS, *TRIAD_UNDER)  # in the network's order
TRIAD_OF = tuple(TRIADS.index(TRIAD_UNDER.get(quality, quality)) for quality in NAMED)
