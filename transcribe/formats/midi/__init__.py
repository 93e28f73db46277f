"""Standard MIDI files, and a MIDI port."""
