"""Files that hold chords and words without the notes."""
