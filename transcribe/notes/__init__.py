"""From salience to notes, and what is then done with notes."""
