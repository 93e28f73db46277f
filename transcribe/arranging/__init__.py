"""From piece to piece: what is laid over the notes that were heard, and can be left off again."""
