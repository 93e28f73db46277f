"""What a listener finds in a piece: beats, bars, key, chords, sections and words."""
